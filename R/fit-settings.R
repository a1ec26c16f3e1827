# The arguments that describe the model, as against the data.

setting_names <- c(
  "tau", "penalty", "lambda", "gamma", "nlambda", "lambda_min_ratio", "alpha", "penalty_factor",
  "intercept", "standardize", "smoothing", "method", "control", "weight_type", "groups",
  "client_effects", "dfmax"
)

#' Check the settings of a call. The result can be passed to `fspg()` again.
#' @param frame (environment) The frame of `fspg()` or `cv_fspg()`.
#' @noRd
read_settings <- function(frame) {
  settings <- mget(setting_names, frame)
  check_number(settings$tau, "tau", upper = 1, open = c(TRUE, TRUE), several = TRUE)
  check_solvable_tau(settings$tau)
  settings$tau <- as_grid(settings$tau, decreasing = FALSE)
  if (!is.null(settings$lambda)) {
    refuse_lambda_rule(settings$lambda)
    check_number(settings$lambda, "lambda", several = TRUE)
    settings$lambda <- as_grid(settings$lambda, decreasing = TRUE)
  }
  check_count(settings$nlambda, "nlambda")
  if (!is.null(settings$lambda_min_ratio)) {
    check_number(settings$lambda_min_ratio, "lambda_min_ratio", upper = 1, open = c(TRUE, TRUE))
  }
  if (!identical(settings$dfmax, Inf)) check_count(settings$dfmax, "dfmax", least = 0)
  settings$penalty <- read_choice(settings$penalty, "penalty", c("mcp", "scad", "lasso"))
  if (!is.null(settings$gamma)) {
    least <- c(mcp = 1, scad = 2, lasso = 0)[[settings$penalty]]
    context <- paste(" for penalty", quoted(settings$penalty))
    check_number(settings$gamma, "gamma", least, open = c(TRUE, FALSE), context = context)
  }
  check_number(settings$alpha, "alpha", upper = 1)
  check_flag(settings$intercept, "intercept")
  check_flag(settings$standardize, "standardize")
  check_flag(settings$client_effects, "client_effects")
  check_number(settings$smoothing, "smoothing")
  methods <- c("accelerated", "plain", "fhpg", "fpg", "sub", "siad")
  settings$method <- read_choice(settings$method, "method", methods)
  if (!is.null(settings$weight_type)) {
    types <- c("frequency", "sampling")
    settings$weight_type <- read_choice(settings$weight_type, "weight_type", types)
  }
  settings$control <- read_control(settings$control)
  check_method(settings)
  if (is.null(settings$control$max_rounds)) {
    settings$control$max_rounds <- if (settings$method == "accelerated") 50000 else 10000
  }
  settings
}

#' Refuse a rule in place of lambdas, and say where it belongs
#' @param lambda (any)
#' @noRd
refuse_lambda_rule <- function(lambda) {
  if (!is_string(lambda) || !lambda %in% c(cv_rules, path_rules)) return(invisible())
  fitter <- if (lambda %in% path_rules) "fspg" else "cv_fspg"
  fspg_abort(
    "The rule ", quoted(lambda), " chooses among lambdas that have been fitted. Call `", fitter,
    "()` without `lambda`, and then `coef(fit, lambda = ", quoted(lambda), ")`."
  )
}

#' Distinct values in order
#' @param values (numeric) Finite values.
#' @param decreasing (flag)
#' @noRd
as_grid <- function(values, decreasing) {
  values <- as.double(values)
  is_grid <- !is.unsorted(if (decreasing) -values else values, strictly = TRUE)
  if (is_grid) values else sort(unique(values), decreasing = decreasing)
}

#' A checked control
#' @param control (any) From `fspg_control()`, or a list of its arguments.
#' @noRd
read_control <- function(control) {
  if (!is.list(control) || (length(control) && is.null(names(control)))) {
    fspg_abort("`control` must come from `fspg_control()`, not be ", described(control), ".")
  }
  do.call(fspg_control, unclass(control))
}

#' Refuse options that the method would ignore
#' @param settings (list)
#' @noRd
check_method <- function(settings) {
  if (settings$method == "accelerated") return(invisible())
  asked <- c(
    smoothing = settings$smoothing > 0, restarts = settings$control$restarts,
    groups = !is.null(settings$groups), client_effects = settings$client_effects
  )
  if (any(asked)) refuse_for_method(names(which(asked))[1L], settings$method)
}

#' Refuse an option that only the default method has
#' @param option,method (string) The option, and the method asked for.
#' @noRd
refuse_for_method <- function(option, method) {
  fspg_abort(
    "`", option, "` belongs to `method = \"accelerated\"`, but `method` is ", quoted(method),
    ". Leave one of them out."
  )
}

#' The settings as the engine takes them, with the defaults that depend on the data
#' @param settings,federation (list)
#' @param folds (integer) The number of folds, or 0.
#' @param start (any) As in `fspg()`.
#' @noRd
engine_spec <- function(settings, federation, folds, start = NULL) {
  if (settings$method == "siad" && !inherits(federation, "fspg_local")) {
    fspg_abort(
      "`method = \"siad\"` is centralised: it needs the rows, which remote clients do not send. ",
      "Use another `method`."
    )
  }
  control <- settings$control
  groups <- read_groups(settings$groups, federation)
  factors <- read_penalty_factor(settings$penalty_factor, federation, groups)
  if (!is.null(groups) && settings$standardize) check_standardisable(groups, factors, federation)
  intercept <- settings$intercept && !isFALSE(federation$intercept)
  if (settings$client_effects) check_effects_possible(intercept, federation)
  list(
    tau = settings$tau,
    lambda = as.double(settings$lambda),
    start = read_start(start, settings, federation),
    nlambda = as.integer(settings$nlambda),
    lambda_min_ratio = as.double(settings$lambda_min_ratio %||% NA),
    dfmax = as.double(settings$dfmax %||% Inf),
    penalty = settings$penalty,
    gamma = as.double(settings$gamma %||% if (settings$penalty == "scad") 3.7 else 3),
    alpha = as.double(settings$alpha),
    penalty_factor = factors,
    groups = as.integer(groups),
    column_groups = groups,
    intercept = intercept,
    client_effects = settings$client_effects,
    standardize = settings$standardize,
    smoothing = as.double(settings$smoothing),
    method = settings$method,
    weight_type = resolve_weight_type(settings, federation),
    folds = folds,
    tol = as.double(control$tol),
    max_rounds = as.integer(control$max_rounds),
    threads = as.integer(control$threads),
    trace = control$trace,
    trace_at = as.integer(control$trace_at),
    beta = as.double(control$beta),
    c = as.double(control$c %||% NA),
    d = as.double(control$d),
    mu = as.double(control$mu %||% if (settings$method == "fhpg") 0.5 else NA),
    restarts = control$restarts
  )
}
