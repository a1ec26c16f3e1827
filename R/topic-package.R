#' @details
#' Start with [fspg()] and [cv_fspg()], or with `vignette("fspg")`.
#'
#' @section Threads:
#' A fit uses two threads. Set another number with `options(fspg.threads = )` or in
#' [fspg_control()]. It changes no bit of the result. No thread outlives a fit, so fits are safe in
#' forked processes such as those of [parallel::mclapply()].
#'
#' @aliases fspg-package
#' @keywords internal
#' @useDynLib fspg, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"
