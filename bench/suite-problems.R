# The suite of problems on which no default call may be slow. It needs the files of data sets and
# of workloads.
#
# Each is a list of the arguments of fspg(), or of cv_fspg() if it has `foldid`. The solver's
# constants were not tuned on the half that is held out.

#' A real problem
#' @param package,name,formula (string, string, formula) As for `public()`.
#' @param ... (any) Further arguments of the fit.
#' @noRd
real <- function(package, name, formula, ...) {
  structure(c(public(package, name, formula), list(...)), real = TRUE)
}

#' A simulated problem
#' @param x (matrix) The design.
#' @param slopes (numeric) Of the first columns.
#' @param ... (any) Further arguments of the fit.
#' @param link (function) Makes the response from the linear predictor.
#' @noRd
made <- function(x, slopes, ..., link = function(mean) mean + rt(length(mean), 3)) {
  y <- link(drop(x[, seq_along(slopes), drop = FALSE] %*% slopes))
  structure(list(x = x, y = y, ...), real = FALSE)
}

#' Columns that sample smooth random curves, in random order
#' @param n,p,width (count) Rows, columns, and the columns over which a curve changes.
#' @noRd
curves <- function(n, p, width) {
  kernel <- outer(seq_len(p + 8 * width) - 4 * width, sample(p), dnorm, sd = width)
  matrix(scale(matrix(rnorm(n * nrow(kernel)), n) %*% kernel), n)
}

#' The indicators of a random factor, without its first level
#' @param n,levels (count)
#' @param ... (any) For `sample()`.
#' @noRd
indicators <- function(n, levels, ...) {
  outer(sample(levels, n, replace = TRUE, ...), seq_len(levels)[-1], "==") + 0
}

#' Problems by name, with the attributes `real` and `half`
#' @noRd
suite_problems <- function() {
  set.seed(1)
  folds <- function(n) sample(rep_len(1:10, n))
  counts <- function(mean) rpois(length(mean), exp(mean / 2))
  tuning <- list(
    gasoline = real("pls", "gasoline", octane ~ NIR, foldid = folds(60)),
    bloodbrain = real("caret", "BloodBrain", logBBB ~ as.matrix(bbbDescr), penalty = "lasso"),
    boston_pairs = real("MASS", "Boston", medv ~ .^2, tau = 0.75),
    crime = real("fspg", "crime", ViolentCrimesPerPop ~ . - state - community, tau = 0.9),
    affairs = real("AER", "Affairs", affairs ~ ., tau = 0.9, foldid = folds(601)),
    guns = real("AER", "Guns", log(violent) ~ . - murder - robbery, penalty = "lasso"),
    cps1988 = real("AER", "CPS1988", log(wage) ~ . + I(experience^2), tau = 1:9 / 10, lambda = 0),
    longley = real("datasets", "longley", Employed ~ ., penalty = "scad"),
    houses = real("AER", "HousePrices", price ~ .^2, tau = 0.05, penalty = "lasso"),
    crime_cold = real("fspg", "crime", ViolentCrimesPerPop ~ . - state - community, lambda = 0.001),
    started = real("MASS", "Boston", medv ~ ., lambda = 0.01, start = c(rm = 4, lstat = -0.2)),
    small = made(correlated_normals(200, 100), rep(1, 4), tau = 0.7, penalty = "lasso"),
    wide = made(correlated_normals(150, 2000), rep(1, 6)),
    tall = made(correlated_normals(20000, 50), 1 / 1:20, penalty = "scad"),
    dense = made(correlated_normals(600, 150), rnorm(150), penalty = "lasso"),
    curves = made(curves(300, 500, 12), c(2, -1, 1), penalty = "lasso"),
    levels = made(cbind(rnorm(4000), indicators(4000, 150)), rnorm(150), lambda = 0),
    counts = made(correlated_normals(1000, 30), c(1, 1, -1), link = counts),
    far_tail = made(correlated_normals(500, 20, 0.9), rep(1, 5), tau = 0.999),
    groups = made(correlated_normals(300, 120), rep(1, 12), groups = rep(1:30, each = 4))
  )
  twice <- correlated_normals(200, 40)
  held_out <- list(
    yarn = real("pls", "yarn", density ~ NIR, penalty = "lasso", foldid = folds(28)),
    tecator = real("caret", "tecator", endpoints[, 2] ~ absorp),
    cox2 = real("caret", "cox2", log(cox2IC50) ~ as.matrix(cox2Descr), penalty = "scad"),
    sacramento = real("caret", "Sacramento", price ~ ., tau = 0.25, penalty = "lasso"),
    credit = real("AER", "CreditCard", expenditure ~ (. - card - share)^2, tau = 0.3),
    visits = real("AER", "NMES1988", visits ~ ., penalty = "lasso"),
    schools = real("nlme", "MathAchieve", MathAch ~ factor(School, ordered = FALSE) + SES + Sex,
                   lambda = 0),
    barro = real("quantreg", "barro", y.net ~ ., tau = c(0.1, 0.5, 0.9), foldid = folds(161)),
    quakes = real("datasets", "quakes", stations ~ poly(lat, long, depth, mag, degree = 3),
                  tau = 0.99),
    square = made(correlated_normals(120, 120, 0.8), rnorm(10), penalty = "scad"),
    very_wide = made(correlated_normals(80, 8000, 0), rep(2, 4), tau = 0.3, penalty = "lasso"),
    very_tall = made(correlated_normals(2e5, 8), rnorm(8), tau = 0.9, lambda = 0),
    one_factor = made(correlated_normals(400, 200, 0) + 4 * rnorm(400), rep(1, 8)),
    low_rank = made(correlated_normals(300, 15) %*% matrix(rnorm(15 * 200), 15), rep(0.3, 5),
                    penalty = "lasso"),
    copies = made(cbind(twice, twice[, 1:10]), rep(1, 5), tau = 0.1),
    rare_levels = made(indicators(3000, 120, prob = 1 / 1:120), rnorm(119), penalty = "lasso"),
    ridge = made(correlated_normals(150, 300), rep(1, 10), penalty = "lasso", alpha = 0.3),
    big_groups = made(correlated_normals(800, 150), rnorm(50), penalty = "lasso",
                      groups = rep(1:6, each = 25))
  )
  c(lapply(tuning, structure, half = "tuning"), lapply(held_out, structure, half = "held out"))
}

#' Make a problem's default call
#' @param problem (list)
#' @return The fit to all rows, with the rounds of the whole call.
#' @noRd
fit_problem <- function(problem) {
  fitter <- if (is.null(problem$foldid)) fspg::fspg else fspg::cv_fspg
  call <- as.call(c(fitter, quote(problem$x), quote(problem$y), problem[-(1:2)]))
  result <- suppressWarnings(suppressMessages(eval(call)))
  if (is.null(problem$foldid)) result else result$fit
}
