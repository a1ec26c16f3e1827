#' A model in one sentence, for whoever answers for the data
#'
#' It is made from the operations that will be computed. The analyst's labels could say otherwise.
#' @param model (list) From `read_model_tree()`.
#' @noRd
model_words <- function(model) {
  words <- function(code) {
    # The recurrence of a polynomial changes its basis, and not what it can show.
    if (is.call(code) && function_name(code) == "poly") code$coefs <- NULL
    deparse1(code, backtick = TRUE, control = NULL)
  }
  code <- term_variables(model$terms)
  variables <- vapply(code, words, "")
  cells <- term_cells(model$terms)
  terms <- vapply(split(variables[cells$variable], cells$term), paste, "", collapse = ":")
  terms <- c(terms, variables[attr(model$terms, "offset")])
  condition <- model$roles$subset[[2L]][[2L]]
  paste0(
    variables[1L], " explained by ", if (length(terms)) listed(terms, Inf) else "a constant",
    if (attr(model$terms, "intercept") == 0L) ", without an intercept",
    if (is.null(condition)) ", in all rows" else paste(", in the rows where", words(condition)),
    if (!is.null(model$roles$weights)) paste(", weighted by", words(model$roles$weights))
  )
}
