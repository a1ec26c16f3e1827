# Stays in hospital, as holders might offer them.
stays <- function(n = 240, seed = 1) {
  withr::local_seed(seed)
  rows <- data.frame(
    age = round(stats::runif(n, 20, 90), 1), ward = factor(sample(c("a", "b", "c"), n, TRUE)),
    sex = sample(c("f", "m"), n, TRUE), dose = stats::rexp(n) + 0.1, w = sample(1:3, n, TRUE),
    admitted = as.Date("2020-01-01") + sample(700, n, TRUE)
  )
  rows$days <- exp(0.02 * rows$age + 0.3 * (rows$ward == "b") + stats::rnorm(n, sd = 0.4))
  rows
}

# The tree of a formula, with its bases from the rows at hand.
tree_of <- function(formula, rows, ...) {
  sums <- function(node, recurrence) basis_sums(tree_values(node, rows), recurrence)
  model_tree(model_terms(formula, names(rows)), names(rows), ..., sums = sums)
}

# The design that a holder makes of a tree.
tree_design <- function(tree, rows) {
  model <- read_model_tree(tree, names(rows))
  read <- read_model(model$terms, list(rows), model$roles, environment(model$terms))
  build_design(read$frame, pooled_variables(read$frame, read$origin$rows), read$origin$rows)
}
