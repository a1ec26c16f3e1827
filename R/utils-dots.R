# Calls that reach our methods from other packages: what they pass, and where their user is.

# Arguments that other packages pass to any model, with the values at which they ask for nothing
# that the method does not already do. Any other value is refused, so none is silently ignored.
passed_arguments <- list(
  tidy = list(
    conf.int = list(FALSE), effects = list("fixed", "all"), component = list("conditional", "all"),
    quick = list(FALSE), vcov = list(NULL), coef_rename = list(FALSE), verbose = list(TRUE, FALSE),
    parametric = list(FALSE)
  ),
  model_parameters = list(
    effects = list("fixed", "all"), component = list("conditional", "all"),
    standardize = list(NULL), bootstrap = list(FALSE), iterations = list(1000),
    include_info = list(FALSE), ci_random = list(FALSE, NULL),
    pretty_names = list(TRUE, FALSE, "labels"), verbose = list(TRUE, FALSE)
  ),
  glance = list(verbose = list(TRUE, FALSE)),
  predict = list(
    se.fit = list(FALSE, NULL), type = list("response"), na.action = list(stats::na.pass),
    verbose = list(TRUE, FALSE)
  ),
  augment = list(se_fit = list(FALSE), type.predict = list("response")),
  residuals = list(type = list("response"))
)

passed_advice <- c(
  se.fit = " For an unpenalised fit, use `interval = \"confidence\"`.",
  standardize = " Fit to standardised columns instead.",
  parametric = " With mice, pool inferences, as in `with(imputed, infer_terms(fspg(y ~ x)))`."
)

#' Refuse whatever reached a method's `...` that it neither reads nor can safely ignore
#' @param .method (string), ... (any)
#' @param .read (character or NULL) The names in `...` that it reads, which are not evaluated here.
#' @noRd
check_dots <- function(.method, .read, ...) {
  names <- ...names() %||% character(...length())
  passed <- passed_arguments[[sub("[.].*", "", .method)]]
  for (k in which(!names %in% .read)) {
    name <- names[k]
    if (name %in% c("", NA)) refuse_unknown(get(.method), NULL)
    if (!name %in% names(passed)) {
      known <- union(setdiff(names(formals(get(.method))), "..."), .read)
      fspg_abort("Unknown argument `", name, "`.", argument_advice(name, known))
    }
    if (!any(vapply(passed[[name]], identical, NA, ...elt(k)))) {
      allowed <- if (name == "na.action") "na.pass" else vapply(passed[[name]], deparse1, "")
      fspg_abort(
        "`", name, "` can only be ", listed(allowed, last = "or"), " here.",
        if (name %in% names(passed_advice)) passed_advice[[name]]
      )
    }
  }
}

# Packages that call our methods on a user's behalf, and those through which they do so.
calling_packages <- c(
  "car", "insight", "lmtest", "marginaleffects", "modelsummary", "multcomp", "parameters",
  "parsnip", "performance", "workflows"
)
relaying_packages <- c("base", "stats", "utils", "rlang")

#' Where to look for a fit's rows: the caller or, if it is one of those packages, its own caller
#' @param caller (environment) Where our method was called.
#' @noRd
user_frame <- function(caller) {
  owner <- function(frame) environmentName(topenv(frame))
  if (!owner(caller) %in% calling_packages) return(caller)
  reached <- FALSE
  for (generation in seq_len(sys.nframe())) {
    frame <- parent.frame(generation)
    reached <- reached || identical(frame, caller)
    if (reached && !owner(frame) %in% c(calling_packages, relaying_packages)) return(frame)
  }
  globalenv()
}
