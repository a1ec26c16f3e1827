# Regression problems of many shapes, on which the default grid is checked. Each is a list of `x`
# and `y`.

#' A data set of an R package, as a design matrix and a response
#' @param package,name (string) Where it is.
#' @param formula (formula) The model, in the data set's columns or in the objects that it loads.
#' @noRd
public <- function(package, name, formula) {
  objects <- new.env()
  utils::data(list = name, package = package, envir = objects)
  frame <- model.frame(formula, objects[[name]] %||% as.list(objects))
  x <- model.matrix(terms(frame), frame)[, -1, drop = FALSE]
  list(x = x, y = unname(model.response(frame)))
}

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

#' The public problems
#' @noRd
public_problems <- function() {
  list(
    affairs = public("AER", "Affairs", affairs ~ .),
    airquality = public("datasets", "airquality", Ozone ~ .),
    barro = public("quantreg", "barro", y.net ~ .),
    birthwt = public("MASS", "birthwt", bwt ~ . - low),
    bloodbrain = public("caret", "BloodBrain", logBBB ~ as.matrix(bbbDescr)),
    boston = public("MASS", "Boston", medv ~ .),
    boston_pairs = public("MASS", "Boston", medv ~ .^2),
    cars = public("caret", "cars", Price ~ .),
    cox2 = public("caret", "cox2", log(cox2IC50) ~ as.matrix(cox2Descr)),
    cps1985 = public("AER", "CPS1985", log(wage) ~ .),
    cpus = public("MASS", "cpus", perf ~ . - name - estperf),
    credit = public("AER", "CreditCard", expenditure ~ . - card - share),
    crime = public("fspg", "crime", ViolentCrimesPerPop ~ . - state - community),
    engel = public("quantreg", "engel", foodexp ~ poly(income, 3, raw = TRUE)),
    guns = public("AER", "Guns", log(violent) ~ . - murder - robbery),
    houses = public("AER", "HousePrices", price ~ .),
    longley = public("datasets", "longley", Employed ~ .),
    mtcars = public("datasets", "mtcars", mpg ~ .),
    quakes = public("datasets", "quakes", stations ~ .),
    sacramento = public("caret", "Sacramento", price ~ . - zip),
    swiss = public("datasets", "swiss", Fertility ~ .),
    tecator = public("caret", "tecator", endpoints[, 2] ~ absorp),
    uis = public("quantreg", "uis", log(TIME) ~ AGE + BECK + HC + IV + NDT + RACE + TREAT + LEN.T),
    uscrime = public("MASS", "UScrime", y ~ .)
  )
}

#' A linear model with correlated normal columns
#' @param n,p (count) Rows and columns.
#' @param slopes (numeric) The first columns' coefficients. The rest are 0.
#' @param rho (number) The correlation of neighbouring columns.
#' @param noise (function) Draws the errors.
#' @noRd
linear_problem <- function(n, p, slopes, rho = 0, noise = rnorm) {
  x <- correlated_normals(n, p, rho)
  list(x = x, y = drop(x[, seq_along(slopes), drop = FALSE] %*% slopes) + noise(n))
}

#' The simulated problems
#' @noRd
simulated_problems <- function() {
  set.seed(1)
  list(
    sparse = linear_problem(300, 200, rep(1, 5)),
    wide = linear_problem(100, 400, rep(1, 5), rho = 0.5),
    graded = linear_problem(300, 100, 1 / 1:30, rho = 0.5),
    dense = linear_problem(400, 80, rnorm(80)),
    heavy = linear_problem(300, 60, rep(1, 10), noise = function(n) rt(n, 1.5)),
    dominant = linear_problem(300, 3, c(1e4, 3), noise = function(n) rnorm(n, sd = 0.5)),
    null = linear_problem(200, 50, 0)
  )
}
