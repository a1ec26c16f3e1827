#' @rdname fspg_study
#' @export
plot.fspg_study <- function(x, type = c("terms", "tau"), tau = NULL, ...) {
  plot.fspg_inference(stored_inference(x, tau = tau), type, ...)
  invisible(x)
}
