test_that("a tree gives the design of model.matrix(), with the analyst's names", {
  skip_if_not_installed("withr")
  rows <- stays()
  knots <- c(40, 60)
  formulas <- list(
    log(days) ~ age * ward + sex, days ~ ., days ~ 0 + factor(w):age + I(-dose^2 / pi),
    days ~ poly(age, 3) + scale(dose) + I(scale(log(dose), center = FALSE)^2) + offset(log(w)),
    days ~ splines::ns(age, knots = knots, Boundary.knots = c(20, 90)):sex,
    days ~ splines::bs(age, degree = 2, knots = 50, Boundary.knots = range(0, 100)),
    days ~ cut(age, c(-Inf, 50, Inf), right = FALSE) + relevel(ward, "c"),
    days ~ poly(dose, 2, raw = TRUE),
    days ~ I(w %in% 2:3 & !(sex == "f")) + ifelse(dose > 1, 0, pmin(age, 50)) + round(age, -1),
    days ~ I(admitted > as.Date("2021-01-01")) + factor(w, 3:1, c("x", "y", "z"))
  )
  for (formula in formulas) {
    expected <- stats::model.matrix(formula, rows)
    expected <- expected[, colnames(expected) != "(Intercept)", drop = FALSE]
    rownames(expected) <- NULL
    expect_equal(tree_design(tree_of(formula, rows), rows), expected, tolerance = 1e-11)
  }
  older <- tree_design(tree_of(days ~ age, rows, subset = quote(age > knots[2])), rows)
  expect_identical(older[, 1L], rows$age[rows$age > 60])
  expect_error(tree_design(tree_of(days ~ age, rows, subset = quote(w)), rows), "a condition")
})

test_that("what a holder cannot compute is refused, with what to write", {
  skip_if_not_installed("withr")
  rows <- stays()
  refusals <- list(
    "`knots` in place of `df` and two `Boundary.knots`" = days ~ splines::ns(age, df = 4),
    "Give two `Boundary.knots`" = days ~ splines::bs(age, knots = 50),
    "Give `breaks`" = days ~ cut(age, 3), "`mean\\(\\)`" = days ~ I(age - mean(age)),
    "computes `breaks` from the rows" = days ~ cut(age, quantile(age)),
    "Did you mean \"age\"" = days ~ log(agee), "`system\\(\\)`" = days ~ system(sex),
    "several values" = days ~ I(age * c(1, 0)), "no column" = days ~ I(age + ifelse(TRUE, w, 0)),
    "needs `levels`" = days ~ as.numeric(factor(w)), "from 1 to 20" = days ~ poly(age, 1e6),
    "distinct values" = days ~ poly(w, 3), "whole variable" = days ~ log(poly(age, 2)),
    "none of the columns" = days ~ rows$age,
    "other than R's" = as.formula("days ~ other::log(age)")
  )
  for (k in seq_along(refusals)) {
    expect_error(tree_of(refusals[[k]], rows), names(refusals)[k], class = "fspg_error")
  }
  log <- function(x) x
  expect_error(tree_of(days ~ log(age), rows), "other than R's")
  expect_error(model_tree(model_terms(days ~ poly(age, 2), "age"), names(rows)), "raw = TRUE")
})

test_that("the reader refuses a tree past each limit", {
  column <- list(column = "x")
  tree <- function(...) {
    terms <- lapply(seq_len(...length()), function(k) list(variables = list(k), coding = list(1)))
    list(response = list(column = "y"), variables = list(...), terms = terms, intercept = TRUE)
  }
  nested <- function(depth, copies) {
    Reduce(function(node, k) list(call = "+", operands = rep(list(node), copies)), 2:depth, column)
  }
  among <- function(values) {
    list(call = "%in%", operands = list(column), options = list(table = list(text = values)))
  }
  read <- function(tree, ...) read_model_tree(tree, c("x", "y"), ...)
  expect_identical(read(tree(nested(20, 1)))$columns, c("y", "x"))
  expect_error(read(tree(nested(21, 1))), "20 levels", class = "fspg_limit")
  expect_error(read(tree(nested(20, 2))), "1,000 operations")
  expect_error(read(do.call(tree, rep(list(column), 5001))), "5,000 variables")
  expect_error(read(tree(among(as.list(rep("a", 1001))))), "1,000 values")
  expect_error(read(do.call(tree, rep(list(among(as.list(rep("a", 1000)))), 11))), "10,000")
  expect_error(read(tree(among(list(strrep("a", 2001))))), "2,000 bytes")
  expect_error(read(tree(column, nested(2, 1)), max_columns = 1), "max_columns")
})

test_that("a damaged tree is refused, or gives code with only allowed operations and columns", {
  skip_if_not_installed("withr")
  rows <- stays(40)
  sound <- tree_of(
    log(days) ~ poly(age, 2) * relevel(ward, "b") + cut(dose, c(0, 1, Inf)) + offset(w / 2), rows,
    subset = quote(sex %in% c("f", "m") & admitted > as.Date("2020-02-01")), weights = quote(w)
  )
  junk <- list(
    NULL, NA, NaN, -1, 1e300, 2.5, "", "system", "stop('run')", "\xff", TRUE, list(), list(list()),
    c(1, 2), NA_character_, list(column = "secret"), list(call = "eval", operands = list("1")),
    list(numbers = list(1e9)), list(text = list("q()")), list(column = "age"), quote(stop("run"))
  )
  damage <- function(part) {
    if (!is.list(part) || !length(part) || stats::runif(1) < 0.15) return(sample(junk, 1L)[[1L]])
    k <- sample(length(part), 1L)
    switch(sample(4L, 1L, prob = c(17, 1, 1, 1)),
      replace(part, k, list(damage(part[[k]]))), part[-k], c(part, part[k]), unname(part)
    )
  }
  withr::local_seed(1)
  allowed <- c(names(tree_operations), names(rows), "list", "as.Date", "as_condition")
  outcomes <- replicate(1500L, tryCatch(fspg_error = function(error) "refused", {
    model <- read_model_tree(damage(sound), names(rows))
    used <- unlist(lapply(c(term_variables(model$terms), model$roles), all.names))
    if (all(used %in% allowed) && is_string(model_words(model))) "read" else "escaped"
  }))
  expect_setequal(outcomes, c("read", "refused"))
})

test_that("a model's words come from its operations, and not from its labels", {
  skip_if_not_installed("withr")
  rows <- stays()
  limit <- 60
  tree <- tree_of(
    log(days) ~ poly(age, 2) + I(dose > limit) * ward, rows, subset = quote(age > limit),
    weights = quote(w)
  )
  tree$variables[[2L]]$label <- "harmless"
  expect_identical(model_words(read_model_tree(tree, names(rows))), paste(
    "log(days) explained by poly(age, degree = 2), I(dose > 60), ward and I(dose > 60):ward,",
    "in the rows where age > 60, weighted by w"
  ))
})

test_that("a tree crosses the wire exactly, and damaged bytes are refused", {
  skip_if_not_installed("withr")
  rows <- stays(40)
  tree <- tree_of(days ~ poly(age, 2) + I(sex == "\u00e9") + cut(dose, c(0, 1 / 3, Inf)), rows)
  code <- function(tree) attr(read_model_tree(tree, names(rows))$terms, "variables")
  expect_identical(code(read_tree(write_tree(tree))), code(tree))
  expect_error(read_tree(wire_write_texts(rep("[1", 1e4))), "levels of nesting")
  expect_error(read_tree(wire_write_texts("[1e9")), "cut short")
  texts <- wire_read_texts(write_tree(tree))
  withr::local_seed(1)
  outcomes <- replicate(500L, tryCatch(fspg_error = function(error) "refused", {
    junk <- sample(c(texts, "", "[", "{1", "[-1", "[0.5", "nNaN", "nInf"), 1L)
    code(read_tree(wire_write_texts(replace(texts, sample(length(texts), 1L), junk))))
    "read"
  }))
  expect_setequal(outcomes, c("read", "refused"))
})
