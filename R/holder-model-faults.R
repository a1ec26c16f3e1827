# An error from computing a model may quote a row. The holder sees it, and the analyst is told only
# which part failed and how.

#' Compute with an offer's rows, so that no message which could quote them reaches the analyst
#' @param expr (expression) The computation.
#' @param model,offer,schema (list) As in `model_shard()`.
#' @noRd
discreetly <- function(expr, model, offer, schema) {
  tryCatch(suppressMessages(suppressWarnings(expr)), error = function(error) {
    if (!is.null(error[["code"]])) stop(error)
    if (inherits(error, "fspg_data_dependent")) fspg_abort(conditionMessage(error), code = "model")
    fspg_note(paste("A model was refused.", conditionMessage(error)))
    fault <- tryCatch(suppressWarnings(model_fault(model, offer, schema)), error = function(e) NULL)
    fspg_abort(
      fault %||% "The model cannot be computed from its rows.", " The holder was told more.",
      code = "model"
    )
  })
}

#' Which part of a model fails and how, in words that quote no row, or NULL
#' @inheritParams discreetly
#' @noRd
model_fault <- function(model, offer, schema) {
  code <- c(term_variables(model$terms), model$roles)
  names <- frame_names(model$terms)
  subjects <- c(
    paste(c("The response", rep("The term", length(names) - 1L)), quoted(names)),
    sprintf("`%s`", names(model$roles))
  )
  data <- pool_data(list(offer$data), column_uses(code), schema)$data
  values <- lapply(code, try_code, data, environment(model$terms))
  chosen <- if (!is.null(values[["subset"]])) which(values[["subset"]]) else seq_len(offer$total)
  roles <- c(rep("term", length(names)), names(model$roles))
  roles[c(1L, attr(model$terms, "offset"))] <- "response"
  for (k in seq_along(code)) {
    columns <- all.vars(code[[k]])
    kinds <- paste0(quoted(columns), " (", view_field(offer$columns[columns], "kind"), ")")
    fault <- if (is.null(values[[k]])) {
      paste("cannot be computed from", listed(kinds))
    } else {
      value_fault(take_rows(values[[k]], chosen), roles[k], is.name(code[[k]]))
    }
    if (!is.null(fault)) return(paste0(subjects[k], " ", fault, "."))
  }
}

#' What is wrong with the values of one part of a model, or NULL
#' @param value (any)
#' @param role (string) "response", "term", "subset" or "weights". An offset counts as a response.
#' @param is_column (flag) Whether it is a column as it stands.
#' @noRd
value_fault <- function(value, role, is_column) {
  is_number <- column_kind(value) %in% c("numeric", "quantity", "duration", "logical")
  numbers <- if (is_number) as.double(value)
  if (is_column && !is.null(misread_text(value, "column"))) {
    "holds numbers or dates that were read as text. If they are categories, use `factor()`"
  } else if (!is_number && role %in% c("response", "weights")) {
    "is not a number"
  } else if (any(is.infinite(numbers))) {
    "is infinite in some row, as the logarithm of 0 is. It must be finite"
  } else if (role == "weights" && any(numbers < 0, na.rm = TRUE)) {
    "is negative in some row"
  }
}
