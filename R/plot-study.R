#' @rdname fspg_study
#' @export
plot.fspg_study <- function(x, type = c("terms", "tau"), tau = NULL, ...) {
  check_estimate(x)
  plot.fspg_inference(inference_at(x, tau), type, ...)
  invisible(x)
}
