#' Fit a sparse quantile regression over clients
#'
#' Fits quantile regression with the MCP, SCAD or lasso penalty, at one lambda or along a path, to
#' rows that are split among *clients*, such as hospitals or regions. In each *round* the solver
#' asks every client for sums over its rows, so the answer is that of the pooled rows however they
#' are split. With no `client`, the rows are one client. `vignette("fspg")` is an introduction.
#'
#' ```r
#' fspg(x, y, ...)              # lists of matrices and vectors, or one of each
#' fspg(formula, data, ...)     # a data frame, or a list of them
#' data |> fspg(formula, ...)
#' fspg(formula, clients, ...)  # from cluster_clients() or connect_clients()
#' fspg(clients, ...)           # if their holders set the formula
#' ```
#'
#' @param x (list, matrix, formula or clients) The predictors: a list with a matrix for each client,
#'   or one matrix. A matrix may be numeric, integer, logical, sparse (it stays so), or an
#'   all-numeric data frame. Clients' columns are matched by name, or by position if none has names.
#'   A formula or remote clients can take this place.
#' @param y (list or numeric) The response: a list with a vector for each client, or one vector.
#'   After a formula, this place takes `data`.
#' @param tau (numeric) Quantile levels, between 0 and 1. Several are fitted in the same rounds, on
#'   one grid of lambda.
#' @param penalty (string) `"mcp"`, `"scad"` or `"lasso"`.
#' @param lambda (numeric or NULL) Strengths of the penalty, 0 included, fitted in decreasing order.
#'   `NULL` makes a path from the smallest lambda at which no term is selected. See the section on
#'   the automatic path.
#' @param gamma (number or NULL) The concavity: above 1 for MCP, where `NULL` means 3, and above 2
#'   for SCAD, where it means 3.7. Larger values are nearer the lasso, which ignores it.
#' @param ... (empty) An unknown argument is an error that suggests the nearest name.
#' @param nlambda (count) The length of the automatic path.
#' @param lambda_min_ratio (number or NULL) Its last lambda over its first, reached in equal ratios.
#'   `NULL` finds the end from the data.
#' @param alpha (number) The share of lambda that goes to `penalty`. The rest is a ridge term, as in
#'   the elastic net, which steadies correlated predictors.
#' @param penalty_factor (numeric or NULL) A multiplier of lambda for each column, used as it is.
#'   0 leaves a term unpenalised and `Inf` excludes it. With names, columns left out get 1, and a
#'   formula's term, such as a factor, stands for all of its columns. So does a group.
#' @param weights (numeric, list, column or NULL) Weights of rows, in the shape of `y`. Zeros are
#'   allowed.
#' @param weight_type (string or NULL) `"frequency"` if a weight counts repeated rows, or
#'   `"sampling"` if each row is one observation, as in a survey. It sets the sample size by which
#'   lambda is chosen and standard errors are made, and changes no fit at a given lambda. `NULL`
#'   takes whole weights as counts, and any others as sampling weights. A note tells of that guess
#'   beside any standard error, and in the fit if the mean weight is 10 or more.
#' @param offset (numeric, list, column or NULL) A known part of the quantile, in the shape of `y`.
#' @param client (vector, column or NULL) The client of each row of one matrix or data frame.
#' @param intercept (flag) Whether to fit an intercept, which is never penalised.
#' @param standardize (flag) Whether the penalty applies to columns and a response of unit scale.
#'   Coefficients come back in your units either way.
#' @param smoothing (number) 0 gives the exact quantile regression. A larger value rounds off the
#'   check loss's corner, for residuals within that many robust standard deviations of the response.
#' @param start (numeric, fspg, cv_fspg or NULL) Where to start when `lambda` is given. Coefficients
#'   as [coef()] gives them, with one column or one for each tau, start the first lambda; with
#'   names, those left out are 0. An earlier fit starts each lambda from its own path. See
#'   [update.fspg()] for why that matters. The folds of a cross-validation never use it.
#' @param method (string) `"accelerated"`, or `"plain"` for the published algorithm. `"fhpg"`,
#'   `"fpg"`, `"sub"` and `"siad"` are for comparison: see [fspg_methods].
#' @param control (fspg_control) From [fspg_control()].
#' @param formula (formula) A model formula, in place of `x`.
#' @param data (data.frame, list or fspg_clients) The rows of a formula: a data frame, one for each
#'   client, or remote clients that offer columns (see [fspg_offers]).
#' @param na.action (function or NULL) What a formula does with incomplete rows. `NULL` takes the
#'   session's option, which drops them. Matrices must be complete.
#' @param clients (fspg_clients) Remote clients, in place of `x` or of `data`.
#' @param subset (condition or vector) The rows of a formula's data to fit, as in [lm()]: a
#'   condition on the columns, or rows' numbers or names. A list of data frames is counted as
#'   stacked. Terms are computed before rows are picked. Remote clients take only a condition.
#' @param contrasts (list or NULL) Contrasts for a formula's factors, by name, as in [lm()]: each a
#'   matrix, a function or a function's name. Remote clients take those of the stats package.
#' @param groups (string, vector, list or NULL) Columns that enter and leave the model together.
#'   `"terms"` makes a group of each term of a formula. Otherwise give a label for each column, or
#'   a list of names, as in `list(size = c("height", "weight"))`. See [fspg_groups].
#' @param client_effects (flag) Whether each client gets an unpenalised intercept of its own. See
#'   [client_effects()].
#' @param cluster (column, formula, vector, flag or NULL) Which rows depend on one another, such as
#'   the visits of a patient: a label for each row, in the shape of `y`, or `TRUE` for the clients.
#'   A label is the same cluster at every client. Folds, calibration, the choice of lambda and
#'   standard errors then allow for the clusters. With remote clients, `NULL` takes those that the
#'   holders declare in [serve_client()].
#' @param design (survey design or NULL) From [survey::svydesign()] or [survey::svrepdesign()], in
#'   place of a formula's `data`, `weights` and `cluster`. For a domain, use `subset` here or on the
#'   design. See [infer_terms()] for its standard errors.
#' @param dfmax (count or Inf) The most terms, apart from the intercept. The path ends before the
#'   first lambda at which a fit has more, at any tau, though it always keeps its first lambda. The
#'   fits that it keeps are those of the whole path.
#'
#' @section The objective:
#' With weights \eqn{v_i}, penalty factors \eqn{f_j} and the check loss
#' \eqn{\rho_\tau(r) = r (\tau - [r < 0])}, a fit minimises
#' \deqn{\frac{\sum_i v_i \rho_\tau(y_i - b_0 - x_i^\top w)}{\sum_i v_i} +
#'   \sum_j P(w_j; \alpha \lambda f_j) + \frac{1 - \alpha}{2} \lambda f_j w_j^2.}{
#'   weighted.mean(rho(y - b0 - X w), v) +
#'   sum_j [P(w_j; alpha lambda f_j) + (1 - alpha) lambda f_j w_j^2 / 2].}
#' MCP and SCAD are not convex, so their fits are stationary points, each reached from the one
#' before it on the path.
#'
#' With `standardize = TRUE` each column is first divided by its standard deviation, and the
#' response by its interquartile range over 1.349, both over all rows. Units then change nothing.
#' (With [client_effects()], the response's scale is taken within clients.) A constant column gets
#' coefficient 0 when there is an intercept.
#'
#' @section The automatic path:
#' By default the path ends where a smaller lambda is not expected to predict better. A short, loose
#' lasso path finds that point for each tau, by generalised cross-validation, and the grid reaches
#' the lowest. With few columns that is where the penalty stops changing the loss, and the last
#' lambdas are further apart. With many it is soon after noise starts to fill the model. The grid is
#' the same for every penalty, and for [cv_fspg()].
#'
#' Any automatic path ends early, with a note, once the model is saturated at every tau. That is
#' when it fits every row or, with enough columns to do so, has terms for over half the rows. If no
#' term helps at any lambda, as when most responses equal their quantile, the path is one empty
#' model.
#'
#' @section Formulas:
#' Factors, dates, interactions, `offset()`, `poly()` and splines are coded as [lm()] codes the
#' pooled rows, with the same names.
#'
#' * `weights`, `offset`, `client`, `cluster` and `foldid` may be columns, bare or in quotes. Unlike
#'   in `lm()`, `.` then leaves those columns out, and a variable that the formula only subtracts
#'   drops no row.
#' * Clients agree on columns by name, and on their units, labels and levels, before any term is
#'   computed: see [fspg_columns].
#' * `na.action` drops a row from the weights, offset, folds and client alike. A client left with
#'   no rows is skipped, with a note.
#' * A design past the size limit in [fspg_control()] is refused. Building one takes a copy of the
#'   predictors. Double matrices are used where they are, unless they are small or mostly zeros.
#'
#' @section Conditions:
#' Every error has class `fspg_error`. Notes are messages of class `fspg_note`, which `print()`
#' repeats. Fits that stop short of `tol` give a warning of class `fspg_not_converged`. Where the
#' cause is columns too nearly dependent for double precision, it names them, and also has class
#' `fspg_dependent_columns`.
#' If a client fails or you interrupt, the condition's `fit` holds the path up to the first
#' unfinished lambda: `tryCatch(fspg(...), interrupt = function(condition) condition$fit)`.
#'
#' @return A list of class `fspg`, which holds no rows of data. Its fields include:
#' * `lambda` (decreasing) and `tau` (increasing).
#' * For each fit, as a vector or, with several taus, a matrix with a column for each: `objective`
#'   (in the response's units), `loss` (the mean check loss), `df` (columns selected), `gap`,
#'   `proved` (whether `gap` is a bound: see [fspg_control()]), `converged` and `iterations`.
#' * `rounds`: every exchange with the clients, set-up included. Several lambdas share a round, so
#'   this can be less than the sum of `iterations`.
#' * `bytes`: remote clients' traffic.
#' * `rows` and `dropped`: the rows that each client contributed, and lost to `na.action`.
#' * `weight_type`, and `size`, the number of observations that it implies.
#' * `column_scale` and `response_scale`: what standardisation divides by.
#' * `clustering`: if any, the `count` of clusters. A penalised fit then has each column's
#'   `design_effect`: see [select_lambda()].
#' * `groups`: if any, a factor with the group of each column.
#' * `effects`: if any, the array by client, lambda and tau that [client_effects()] lists.
#' * `trace`: if asked for, a data frame with a row for each iteration: `tau`, `lambda`,
#'   `iteration`, `objective`, `smoothed`, `mu`, `gap`, and the matrix `coefficients`.
#' * `format`: the version of this layout.
#' @seealso [cv_fspg()] and [select_lambda()] to choose lambda; [coef.fspg()], [predict.fspg()],
#'   [plot.fspg()], [summary.fspg()], [tidy.fspg()] and [update.fspg()].
#' @examples
#' # A data frame, with each state as a client
#' fit <- fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state", tau = 0.9)
#' fit
#' plot(fit)
#'
#' # Lists of matrices and vectors
#' x <- lapply(split(mtcars[-1], mtcars$cyl), as.matrix)
#' y <- split(mtcars$mpg, mtcars$cyl)
#' coef(fspg(x, y, penalty = "scad", lambda = 0.1))
#'
#' # The adaptive lasso: penalise each term by the inverse of a first, standardised estimate
#' first <- fspg(x, y, penalty = "lasso", lambda = 0.02)
#' size <- abs(coef(first)[-1]) * first$column_scale / first$response_scale
#' coef(fspg(x, y, penalty = "lasso", lambda = 0.02, penalty_factor = 1 / size))
#' @export
fspg <- function(x, y, tau = 0.5, penalty = c("mcp", "scad", "lasso"), lambda = NULL, gamma = NULL,
                 ..., nlambda = 50, lambda_min_ratio = NULL, alpha = 1, penalty_factor = NULL,
                 weights = NULL, offset = NULL, client = NULL, intercept = TRUE, standardize = TRUE,
                 smoothing = 0, method = "accelerated", control = fspg_control(),
                 formula, data = NULL, na.action = NULL, clients, # nolint: object_name_linter.
                 weight_type = NULL, subset, contrasts = NULL, start = NULL, groups = NULL,
                 client_effects = FALSE, cluster = NULL, design = NULL, dfmax = Inf) {
  refuse_unknown(fspg, ...)
  call <- match.call()
  settings <- read_settings(environment())
  federation <- read_federation(environment(), call, parent.frame())
  call <- portable_call(call, quote(fspg), federation)
  fit_federation(federation, settings, call, start = start)$fit
}
