# Random neighbouring data sets, as a holder would get them from a CSV file. The extra row has odd
# cells, which can change the class that `read.csv()` gives a whole column.

neighbour_bounds <- list(
  y = c(0, 60), age = c(18, 100), dose = c(0, 5), site = c("01", "02", "A1"),
  ward = c("a", "b", "c"), flag = c(FALSE, TRUE), day = as.Date(c("2020-01-01", "2020-12-31")),
  w = c(0, 2)
)

odd_cells <- c(
  "", "NA", "?", "A1", "T", "TRUE", "1i", "-0", "1e308", "-Inf", "NaN", "47", "0x1A", " 2 ", "rare",
  "2020-06-01", "2020-06-01 10:00", "3000000000", "c", "\u00e9"
)

# The rows `without` and `with` one more, which may stand anywhere among them.
random_neighbours <- function() {
  n <- sample(c(0, 1, 2, 9, 40), 1)
  draw <- function(values) as.character(sample(values, n + 1, replace = TRUE))
  cells <- data.frame(
    id = sprintf("P%03d", seq_len(n + 1)), y = draw(0:70), age = draw(20:90),
    dose = draw(c(0, 0.5, 2.25, NA)), site = draw(c("01", "02")), ward = draw(c("a", "b")),
    flag = draw(c(TRUE, FALSE)), day = draw(as.Date("2020-01-01") + 0:300), w = draw(1:2),
    clinic = draw(c("north", "south")), unused = draw(c(NA, NA))
  )
  extra <- sample(n + 1, 1)
  odd <- sample(ncol(cells), sample(0:4, 1))
  cells[extra, odd] <- as.list(sample(odd_cells, length(odd), replace = TRUE))
  factors <- runif(1) < 0.5
  read <- function(cells) {
    lines <- c(paste(names(cells), collapse = ","), do.call(paste, c(cells, sep = ",")))
    read.csv(text = lines, stringsAsFactors = factors, encoding = "UTF-8")
  }
  list(without = read(cells[-extra, ]), with = read(cells))
}

# A formula of some of the `terms`, which are text.
random_formula <- function(terms, home = parent.frame()) {
  reformulate(sample(terms, sample(3, 1)), sample(c("y", "log(y)", "I(y / dose)"), 1), env = home)
}

row_dependent_terms <- c("scale(age)", "I(age - mean(age))", "splines::ns(age, df = 3)")

neighbour_terms <- c(
  "age", "site", "factor(site)", "ward", "flag", "day", "age:ward", "log(dose)", "I(1 / dose)",
  "I(age > 60 & ward == \"a\")", "cut(age, c(0, 50, 100))", "poly(age, 2, raw = TRUE)",
  "splines::ns(1 / dose, knots = 1, Boundary.knots = c(0.2, 4))", "offset(sqrt(age - 40))",
  "I(ifelse(age == 47, \"a\", dose) > 10)", "relevel(ward, \"b\")", "I(site %in% c(\"01\", 3))",
  "I(day > as.Date(\"2020-06-01\"))", "is.na(dose)",
  "factor(age)", row_dependent_terms
)

# What `code` gives, or the message with which it fails.
value_or_refusal <- function(code) tryCatch(quietly(code), fspg_error = conditionMessage)

# Expect that the rows of one holder are those of another, and at most one more. Rows of weight 0
# add nothing to any sum.
expect_one_row_apart <- function(without, with) {
  keys <- function(rows) {
    cells <- rbind(rows$values, rows$weights)[, rows$weights > 0, drop = FALSE]
    vapply(seq_len(ncol(cells)), function(i) toString(sprintf("%a", cells[, i])), "")
  }
  fewer <- keys(without)
  more <- keys(with)
  removals <- c(list(more), lapply(seq_along(more), function(i) more[-i]))
  expect_true(any(vapply(removals, identical, NA, fewer)))
}
