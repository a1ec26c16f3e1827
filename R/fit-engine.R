# The one way into the engine, for every kind of federation.

#' Fit a federation
#' @param federation,settings (list)
#' @param call (call) The call to keep on the fit.
#' @param folds (list or NULL) From `plan_cv()`.
#' @param start (any) As in `fspg()`.
#' @return A list of the `fit` and the engine's held-out sums, `cv`.
#' @noRd
fit_federation <- function(federation, settings, call, folds = NULL, start = NULL) {
  spec <- engine_spec(settings, federation, length(folds$labels), start)
  check_fit_size(spec, federation)
  source <- engine_source(federation, folds$plan)
  salvage <- new.env(parent = emptyenv())
  as_fit <- function(result) new_fspg(result, federation, spec, settings, call)
  with_finished <- function(condition) {
    if (length(salvage$result$lambda)) condition$fit <- as_fit(salvage$result)
    condition
  }
  result <- tryCatch(
    engine_fit(source, spec, progress_ticker(environment()), salvage),
    error = function(error) stop(with_finished(engine_error(error, spec, federation))),
    interrupt = function(interrupt) {
      signalCondition(with_finished(interrupt))
      invokeRestart("abort")
    }
  )
  if (!is.null(result$non_finite)) refuse_non_finite(federation, result$non_finite)
  fit <- with_design_effects(as_fit(result), federation)
  if (!is.null(source$finish)) {
    traffic <- source$finish()
    fit$bytes <- traffic$bytes
    fit$rounds <- fit$rounds + sum(traffic$rounds)
  }
  fspg_note(fit$notes)
  warn_inaccurate(fit, result)
  warn_about_effects(fit)
  list(fit = fit, cv = result$cv)
}

#' The engine's `tick`: a progress bar that costs nothing until a fit has run for a while
#' @param frame (environment) The frame whose exit closes the bar.
#' @noRd
progress_ticker <- function(frame) {
  bar <- NULL
  first <- NULL
  shown <- -1
  function(done, total) {
    if (!isTRUE(getOption("fspg.progress", is.null(getOption("knitr.in.progress"))))) return()
    now <- proc.time()[["elapsed"]]
    if (is.null(first)) first <<- now
    if (now - first < getOption("cli.progress_show_after", 2)) return()
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        total = total, auto_terminate = FALSE, .envir = frame,
        format = "Fitting {cli::pb_bar} {cli::pb_percent}"
      )
    }
    # A log file gets a line for every update, so it is told only of each tenth.
    step <- floor(done / total * if (cli::is_dynamic_tty()) 100 else 10)
    if (step == shown) return()
    shown <<- step
    cli::cli_progress_update(set = done, total = total, id = bar, force = TRUE, .envir = frame)
  }
}
