# Calls that reach our methods from other packages.

# Arguments that other packages pass to any model, with the values at which they ask for nothing
# that the method does not already do. Any other value is refused, so none is silently ignored.
passed_arguments <- list(
  tidy = list(
    conf.int = list(FALSE), effects = list("fixed", "all"), component = list("conditional", "all"),
    quick = list(FALSE), vcov = list(NULL), coef_rename = list(FALSE), verbose = list(TRUE, FALSE)
  ),
  glance = list(verbose = list(TRUE, FALSE)),
  predict = list(
    se.fit = list(FALSE, NULL), type = list("response"), na.action = list(stats::na.pass),
    verbose = list(TRUE, FALSE)
  ),
  augment = list(se_fit = list(FALSE), type.predict = list("response")),
  residuals = list(type = list("response"))
)

#' Refuse whatever reached a method's `...` that it neither reads nor can safely ignore
#' @param .method (string) The method's name.
#' @param .read (character or NULL) The names in `...` that it reads, which are not evaluated here.
#' @param ... (any) Its dots.
#' @noRd
check_dots <- function(.method, .read, ...) {
  names <- ...names() %||% character(...length())
  passed <- passed_arguments[[sub("[.].*", "", .method)]]
  for (k in which(!names %in% .read)) {
    name <- names[k]
    if (name %in% c("", NA)) refuse_unknown(get(.method), NULL)
    if (!name %in% names(passed)) {
      known <- c(setdiff(names(formals(get(.method))), "..."), .read)
      fspg_abort("Unknown argument `", name, "`.", argument_advice(name, known))
    }
    if (!any(vapply(passed[[name]], identical, NA, ...elt(k)))) {
      allowed <- if (name == "na.action") "na.pass" else vapply(passed[[name]], deparse1, "")
      fspg_abort(
        "`", name, "` can only be ", listed(allowed, last = "or"), " here.",
        if (name == "se.fit") " For an unpenalised fit, use `interval = \"confidence\"`."
      )
    }
  }
}

# Packages that call our methods on a user's behalf.
calling_packages <- c(
  "lmtest", "modelsummary", "marginaleffects", "insight", "parameters", "performance"
)

#' Where to look for a fit's rows: the caller or, if one of those packages is at work, its caller
#' @param caller (environment) Where our method was called.
#' @noRd
user_frame <- function(caller) {
  is_theirs <- function(frame) environmentName(topenv(frame)) %in% calling_packages
  if (!is_theirs(caller)) return(caller)
  outermost <- Position(is_theirs, sys.frames())
  if (is.na(outermost)) caller else sys.frame(sys.parents()[outermost])
}
