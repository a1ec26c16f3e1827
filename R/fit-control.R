#' Control the solver
#'
#' The defaults suit most fits. Pass the result as `control` to [fspg()] or [cv_fspg()].
#'
#' @param tol (number) A fit stops once its gap is this small: see below. For the lasso the gap is
#'   how far the objective may be above its minimum, as a share of it. With `tol = 0` exactly
#'   `max_rounds` iterations run, and there is no warning.
#' @param max_rounds (count or NULL) The most iterations for each lambda, not counting set-up or the
#'   search for starting points along a path. `NULL` means 50,000 for the accelerated method, which
#'   seldom needs 100, and 10,000 for the others.
#' @param threads (count) Threads for the work in this process. They do not change the answer.
#' @param trace (flag) Whether to keep the objective and coefficients of each iteration, as the
#'   fit's `trace`.
#' @param beta,c,d (number) The schedule of `method = "plain"`: at iteration `k` the smoothing is
#'   `beta / k^d` and the inverse step is `c * k^d`. `c = NULL` takes the largest eigenvalue of
#'   `X'X` over `2 * beta`. See [fspg_methods] for the other methods.
#' @param mu (number or NULL) The fixed smoothing of `method = "fhpg"`, where `NULL` means 0.5.
#' @param restarts (flag) Whether to look for better local minima of MCP and SCAD, by also starting
#'   each lambda from the lasso fit and from its smaller neighbour and keeping the lowest objective.
#'   It takes more rounds, and belongs to `method = "accelerated"`.
#' @param ... (empty) An unknown argument is an error.
#' @param trace_at (integer or NULL) The only iterations to keep. Giving it turns `trace` on.
#'
#' @section The gap:
#' A fit's `gap` says how far its objective can be above the minimum, as a share of that minimum.
#' For MCP and SCAD the penalty is first replaced by its tangent at the fit, so a gap of 0 means a
#' stationary point. Where `proved` is `TRUE`, the gap is an upper bound, up to rounding: it comes
#' from a feasible point of the dual problem. Where columns far from 0 cancel, it includes the
#' rounding of their coefficients.
#'
#' A fit through nearly every row has no minimum to be relative to. Where the objective is under a
#' millionth of the response's scale, the gap is a share of about that millionth.
#'
#' The gap is only an estimate, and can be too low when columns are nearly dependent:
#' * once 1,000 columns are in the model or about to enter it, or fewer if a holder's `max_bytes`
#'   cannot carry their cross-products;
#' * if a holder runs fspg 0.1.0;
#' * if the fit ran out of rounds;
#' * for every `method` but the default.
#'
#' Within the default `tol`, standardised coefficients can be off by about 0.01. Unpenalised fits,
#' and fits that rest on tied responses, go on to the exact solution whatever `tol` is.
#'
#' @section Options:
#' * `fspg.threads`: the default of `threads`.
#' * The environment variable `FSPG_KERNEL`: `"portable"`, `"avx2"` or `"avx512"` caps the
#'   instruction set. It changes the speed, but not the answer.
#' * `fspg.progress`: `FALSE` hides the progress bar, which otherwise appears after two seconds.
#' * `fspg.max_cells`: the most rows times columns that a formula may expand to. The default,
#'   250 million, is a matrix of 2 GB. A larger design is refused before it is allocated. A sparse
#'   design counts its stored entries, or its columns squared if that is more.
#' * `fspg.max_memory` and `fspg.max_work`: see the limits in [fspg-package].
#'
#' @return A list of class `fspg_control`.
#' @examples
#' exact <- fspg_control(tol = 1e-8, trace = TRUE)
#' fit <- fspg(mpg ~ ., mtcars, lambda = 0.05, control = exact)
#' fit$gap
#' plot(fit, type = "convergence")
#' @export
fspg_control <- function(tol = 1e-4, max_rounds = NULL, threads = getOption("fspg.threads", 2),
                         trace = FALSE, beta = 4, c = NULL, d = 0.5, mu = NULL, restarts = FALSE,
                         ..., trace_at = NULL) {
  refuse_unknown(fspg_control, ...)
  check_count(threads, "threads")
  control <- list(
    tol = tol, max_rounds = max_rounds, threads = threads, trace = trace, beta = beta, c = c, d = d,
    mu = mu, restarts = restarts, trace_at = trace_at
  )
  if (nargs() > 0L) control <- check_control(control)
  `class<-`(control, "fspg_control")
}

#' Check a control's values, and put `trace_at` in order
#' @param control (list) The arguments of `fspg_control()`.
#' @noRd
check_control <- function(control) {
  check_number(control$tol, "tol", upper = 1, open = c(FALSE, TRUE))
  if (!is.null(control$max_rounds)) check_count(control$max_rounds, "max_rounds")
  check_flag(control$trace, "trace")
  check_flag(control$restarts, "restarts")
  check_number(control$beta, "beta", open = c(TRUE, FALSE))
  check_number(control$d, "d", upper = 1, open = c(TRUE, TRUE))
  if (!is.null(control$c)) check_number(control$c, "c", open = c(TRUE, FALSE))
  if (!is.null(control$mu)) check_number(control$mu, "mu", open = c(TRUE, FALSE))
  if (!is.null(control$trace_at)) {
    check_count(control$trace_at, "trace_at", several = TRUE)
    control$trace_at <- sort(unique(as.integer(control$trace_at)))
    control$trace <- TRUE
  }
  control
}
