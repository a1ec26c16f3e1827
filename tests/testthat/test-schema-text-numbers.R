test_that("numbers that were read as text are refused, with the value and the remedy", {
  d <- toy_frame()
  cases <- list(
    list(replace(d$v, 5, "?"), '"?"', 'na.strings = c("NA", "?")'),
    list(replace(round(d$v), 5, "n/a"), '"n/a"', "na.strings"),
    list(replace(d$v, -(1:3), "?"), '"?"', "na.strings"),
    list(replace(d$v, 5, "<0.1"), '"<0.1"', "na.strings"),
    list(c("3,25", sub(".", ",", d$v[-1], fixed = TRUE)), '"3,25"', "read.csv2"),
    list(replace(round(d$v), 5, "1,234,567"), '"1,234,567"', "thousands separators"),
    list(replace(round(d$v), 5, "12 345"), '"12 345"', "thousands separators"),
    list(replace(round(d$v), 5, "1.234,5"), '"1.234,5"', "thousands separators"),
    list(paste0(1:150, "%"), '"1%"', "Remove the symbols"),
    list(as.character(1:150 + 0.5), '"1.5"', "as.numeric")
  )
  for (case in cases) {
    for (read_as in c(identity, factor)) {
      d$v <- read_as(case[[1]])
      expect_refusal(fspg(y ~ u + v, d), 'Column "v"', case[[2]], case[[3]])
      expect_refusal(cv_fspg(y ~ log(v), d, client = "site"), 'Column "v" at client', case[[2]])
      expect_refusal(fspg(v ~ u, d), 'response "v"', case[[2]])
      expect_refusal(fspg(d[c("u", "v")], d$y), 'Column "v"', case[[2]])
    }
  }
})

test_that("a file with question marks is refused until it is read with na.strings", {
  path <- withr::local_tempfile()
  write.csv(airquality, path, na = "?", row.names = FALSE)
  expect_refusal(fspg(Temp ~ ., read.csv(path)), '"Ozone"', 'na.strings = c("NA", "?")')
  expect_refusal(fspg(as.matrix(read.csv(path)), airquality$Temp), '"Ozone"', '"?"')
  fit <- fspg(Temp ~ ., read.csv(path, na.strings = c("NA", "?")), lambda = 0.1)
  expect_equal(nobs(fit), nobs(lm(Temp ~ ., airquality)))
})

test_that("categories that look a little like numbers stay categories", {
  d <- toy_frame()
  columns <- list(
    c("1", "2", "3"), c("0", "1", "2 or more"), c("18-24", "25-34", "35+"), factor(1:30),
    factor(c(0.5, 1)), c("10%", "20%"), c("caf\u00e9", "th\u00e9")
  )
  for (column in columns) {
    d$g <- rep_len(column, nrow(d))
    expect_named(coef(fspg(y ~ g, d, lambda = 0.1)), names(coef(lm(y ~ g, d))))
  }
  expect_refusal(fspg(y ~ as_text, transform(d[1:6, ], as_text = paste(v))), "as.numeric")
  d$g <- rep_len(c("yes", "no", "?"), nrow(d))
  expect_warning(fit <- fspg(y ~ g, d, lambda = 0.1), class = "fspg_missing_level")
  expect_named(coef(fit), names(coef(lm(y ~ g, d))))
  d$g <- rep_len(c("1", "2", "?"), nrow(d))
  expect_length(coef(fspg(y ~ factor(g), d, lambda = 0.1)), 3)
  expect_length(coef(fspg(y ~ u + g - g, d, lambda = 0.1)), 2)
})
