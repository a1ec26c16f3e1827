d <- toy_frame()

test_that("a file that was not split into columns is named as such", {
  text <- c("site;x;y", "a;1;2", "b;2;3", "a;3;5")
  lines <- read.csv(text = text)
  expect_refusal(fspg(y ~ x, lines, client = "site"), "one column", "semicolons", "read.csv2")
  expect_refusal(fspg(y ~ ., list(A = d, B = lines)), 'client "B"', "semicolons")
  expect_refusal(fspg(lines, 1:3), "semicolons")
  expect_refusal(direct_holder(y ~ x, lines), "semicolons")
  expect_refusal(predict(fspg(y ~ u, d, lambda = 0), lines), "`newdata`", "semicolons")
  tabs <- read.csv(text = gsub(";", "\t", text), check.names = FALSE)
  expect_refusal(fspg(y ~ x, tabs), "tabs")
})

test_that("a row of totals gets a warning, even if the formula does not use its label", {
  total <- rbind(d, transform(d[1, ], site = "Total", y = sum(d$y)))
  expect_warning(
    fspg(y ~ u, list(A = d, B = total), lambda = 0), 'client "B" has "Total" in column "site"',
    class = "fspg_total_row"
  )
  expect_warning(direct_holder(y ~ u, total), class = "fspg_total_row")
  expect_silent(fspg(y ~ u, transform(d, knee = c("partial", "total")), lambda = 0))
})

test_that("dates whose day was read as the year, or that were not read, are refused", {
  written <- function(format) function(x) format(as.Date("2021-01-01") + x, format)
  text <- stored(plain_sites(), "x", written("%Y-%m-%d"), written("%d/%m/%Y"))
  expect_all_refuse(y ~ as.numeric(as.Date(x)), text, '"as.Date\\(x\\)".* in row 1')
  expect_all_refuse(y ~ as.Date(x, "%Y-%m-%d"), text, "cannot read the date")
  expect_all_refuse(y ~ x, stored(text, "x", as.Date), '"x" in row 1.*year 100')
  expect_refusal(predict(fspg(y ~ as.Date(x), text$A, lambda = 0), text$B), "year 100")
})

test_that("a client that lacks a column is shown what it has instead", {
  expect_refusal(fspg(y ~ u, list(d, stats::setNames(d, toupper(names(d))))), 'It has "U" and "Y"')
  expect_refusal(fspg(y ~ u, list(d, data.frame(Report = 1, X = 2))), 'It has "Report" and "X"')
})

test_that("a title or a blank line that was read as the header is recognised", {
  table <- c("y,x,ward name", paste(1:12, 12:1 %% 5, c("a", "b"), sep = ","))
  good <- read.csv(text = table)
  fit <- fspg(y ~ x, good, lambda = 0)
  tops <- list("Stays in 2024,,", ",,", c("Stays,,", ",,"), "Stays,2024")
  for (top in tops) {
    bad <- read.csv(text = c(top, table))
    advice <- paste0("skip = ", length(top))
    expect_refusal(fspg(y ~ ., bad), "header", advice)
    expect_refusal(fspg(y ~ x, bad, client = "ward.name"), advice)
    expect_refusal(fspg(y ~ x, list(a = good, b = bad)), "client \"b\"", advice)
    expect_refusal(frame_shard(y ~ x, bad, NULL, NULL), advice)
    expect_refusal(predict(fit, bad), "`newdata`", advice)
  }
  expect_refusal(fspg(y ~ x, read.csv(text = c("Stays", chartr(",", ";", table)))), "skip = 1")
  expect_refusal(fspg(read.csv(text = c(",,", table)), 1:13), "skip = 1")
  expect_refusal(fspg(z ~ x, data.frame(x = c("z", "a"))), "column \"z\"")
})
