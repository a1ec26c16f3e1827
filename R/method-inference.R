# The usual generics, each a view of `infer_terms()`.

#' @rdname infer_terms
#' @importFrom stats confint
#' @export
confint.fspg <- function(object, parm = NULL, level = 0.95, lambda = NULL, tau = NULL, ...,
                         cluster = NULL, se = c("auto", "sandwich", "bootstrap"), draws = 500,
                         uniform = FALSE) {
  request <- read_inference(object, lambda, tau, level, read_errors(environment()))
  rows <- term_rows(request, parm, "parm")
  request <- with_rows(request, parent.frame(), "confint.fspg", ...)
  confint.fspg_inference(warn_withheld(term_table(request, rows)))
}

#' @rdname infer_terms
#' @export
confint.cv_fspg <- confint.fspg

#' @export
confint.fspg_inference <- function(object, parm = NULL, level = attr(object, "level"), ...) {
  refuse_unknown(confint.fspg_inference, ...)
  check_number(level, "level", upper = 1, open = c(TRUE, TRUE))
  ends <- do.call(cbind, interval_ends(object, level))
  percent <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(ends) <- list(term_labels(object$term, object$tau), paste(percent, "%"))
  if (is.null(parm)) return(ends)
  if (is.character(parm)) parm <- unlist(lapply(parm, term_positions, object$term))
  rethrow(ends[parm, , drop = FALSE], "`parm` is not valid: ")
}

#' Where a term is among those of an inference
#' @param term (string)
#' @param terms (character) Theirs.
#' @noRd
term_positions <- function(term, terms) {
  if (term %in% terms) return(which(terms == term))
  fspg_abort("The inference has no term ", quoted(term), ".", did_you_mean(term, unique(terms)))
}

#' @export
tidy.fspg_inference <- function(x, ..., exponentiate = FALSE,
                                conf.int = TRUE, # nolint: object_name_linter.
                                conf.level = attr(x, "level"), # nolint: object_name_linter.
                                joint = FALSE, parametric = FALSE) {
  check_dots("tidy.fspg_inference", NULL, ...)
  check_flag(joint, "joint")
  if (joint) return(joint_table(x))
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  check_number(conf.level, "conf.level", upper = 1, open = c(TRUE, TRUE))
  table <- list2DF(as.list(x)[names(x)])
  # mice passes this, and pools the rows that have the same term, whatever their tau.
  if (isTRUE(parametric)) table$term <- term_labels(table$term, table$tau)
  table[c("conf.low", "conf.high")] <- if (conf.int) interval_ends(x, conf.level)
  if (exponentiate) exponentiated(table) else table
}

#' @export
glance.fspg_inference <- function(x, ...) {
  check_dots("glance.fspg_inference", NULL, ...)
  first <- !duplicated(x$tau)
  data.frame(tau = x$tau[first], lambda = x$lambda[first], nobs = nobs(x))
}

#' @export
nobs.fspg_inference <- function(object, ...) attr(object, "nobs")

#' @export
coef.fspg_inference <- function(object, ...) {
  refuse_unknown(coef.fspg_inference, ...)
  stats::setNames(object$estimate, term_labels(object$term, object$tau))
}

# Part of an inference is an inference while it has all the columns.
#' @export
`[.fspg_inference` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) return(part)
  if (!all(names(x) %in% names(part))) return(`class<-`(part, "data.frame"))
  kept <- setdiff(names(attributes(x)), c("names", "row.names"))
  attributes(part)[kept] <- attributes(x)[kept]
  part
}

#' @export
print.fspg_inference <- function(x, digits = 3, ..., terms = 50) {
  if (!identical(terms, Inf)) check_count(terms, "terms")
  debiased <- isTRUE(attr(x, "debiased"))
  writeLines(paste0(
    100 * attr(x, "level"), "% confidence intervals", if (debiased) " after selection",
    if (isTRUE(attr(x, "uniform"))) ", for each term at all taus at once",
    if (debiased) paste0("; p-values adjusted by ", quoted(attr(x, "adjust")))
  ))
  # Inferences of earlier releases say only whether they are clustered.
  errors <- attr(x, "errors") %||% if (isTRUE(attr(x, "cluster"))) "sandwich, clustered by client"
  writeLines(sprintf("Standard errors: %s", errors))
  for (part in split(tidy.fspg_inference(x), x$tau)) {
    cat("\ntau = ", grid_label(part$tau[1L]), sep = "")
    cat(if (debiased) c(", lambda = ", grid_label(part$lambda[1L])), "\n", sep = "")
    print_leading(part, terms, "term", function(shown) formatted_terms(shown, debiased, digits))
    if (!is.null(part[["group"]])) print_joint_tests(part, digits, terms)
  }
  tied <- intersect(attr(x, "tied"), x$tau)
  print_notes(c(
    if (length(tied)) {
      paste0(
        "Responses are tied at tau = ", listed(grid_label(tied)), ", so the fit moves in steps. ",
        "Intervals and p-values there come from the draws' percentiles, and err on the safe side."
      )
    },
    unlist(attributes(x)[c("notes", "caution", "rough", "assumed")], use.names = FALSE)
  ))
  invisible(x)
}

#' Print a table or, if it is long, its most significant rows and a count of the others
#' @param table (data.frame) With `term`, `statistic`, `p.value` and `p.adjusted`.
#' @param most (number) How many rows to show.
#' @param noun (string) What a row is.
#' @param as_text (function) From some rows to a matrix of text.
#' @noRd
print_leading <- function(table, most, noun, as_text) {
  ranked <- order(table$term != "(Intercept)", table$p.value, -abs(table$statistic))
  shown <- seq_len(nrow(table)) %in% ranked[seq_len(min(most, nrow(table)))]
  print(as_text(table[shown, ]), quote = FALSE, right = TRUE, na.print = "NA")
  if (all(shown)) return(invisible())
  cat(
    "... and ", counted(sum(!shown), paste("less significant", noun)), ", ",
    sum(table$p.adjusted[!shown] < 0.05, na.rm = TRUE), " with an adjusted p below 0.05. ",
    "`terms = Inf` prints all.\n", sep = ""
  )
}

#' One tau's inference as text, with the same decimals along each row
#' @param part (data.frame)
#' @param debiased (flag) Whether the fit was penalised.
#' @param digits (integer) Significant digits.
#' @noRd
formatted_terms <- function(part, debiased, digits) {
  shown <- c(if (debiased) "penalised", "estimate", "std.error", "conf.low", "conf.high")
  values <- as.matrix(part[shown])
  text <- matrix("", nrow(values), ncol(values), dimnames = list(part$term, colnames(values)))
  for (k in seq_len(nrow(values))) {
    error <- if (is.na(part$std.error[k])) abs(part$penalised[k]) else part$std.error[k]
    decimals <- digits - 2 - floor(log10(error))
    text[k, ] <- if (is.finite(decimals) && abs(decimals) < 8) {
      formatC(values[k, ], max(decimals, 0), format = "f")
    } else {
      formatC(values[k, ], digits, format = "g")
    }
  }
  if (debiased) text[part$penalised == 0, "penalised"] <- "."
  cbind(text, p.value = p_text(part$p.value), p.adjusted = if (debiased) p_text(part$p.adjusted))
}

#' P-values as text
#' @param p (numeric)
#' @noRd
p_text <- function(p) ifelse(!is.na(p) & p < 1e-4, "<1e-04", formatC(p, 4L, format = "f"))

#' A row for each group and tau of an inference
#' @param table (data.frame)
#' @noRd
joint_table <- function(table) {
  if (is.null(table[["group"]])) {
    fspg_abort("This inference has no joint tests. Ask for them with `infer_terms(joint = TRUE)`.")
  }
  first <- !is.na(table$group) & !duplicated(list2DF(list(table$tau, table$group)))
  tests <- lapply(as.list(table)[c("group", "tau", "lambda", joint_columns, "group.p.adjusted")],
                  `[`, first)
  list2DF(`names<-`(tests, c("term", sub("^group[.]", "", names(tests)[-1L]))))
}

#' Print the joint tests at one tau
#' @param part (data.frame) That tau's rows of an inference.
#' @param digits (integer) Significant digits.
#' @param most (number) How many tests to show.
#' @noRd
print_joint_tests <- function(part, digits, most) {
  tests <- joint_table(part)
  if (!nrow(tests)) return(invisible())
  cat("\nJoint F tests:\n")
  print_leading(tests, most, "group", function(shown) {
    text <- cbind(
      df = shown$df, statistic = formatC(shown$statistic, digits - 1L, format = "f"),
      p.value = p_text(shown$p.value), p.adjusted = p_text(shown$p.adjusted)
    )
    `rownames<-`(text, shown$term)
  })
}
