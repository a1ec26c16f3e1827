# The rules that a holder has only for an analyst's models.

#' Read an analyst's model, log it, and apply the rules that need no rows
#' @param tree (any) From `read_tree()`.
#' @param rules (list) From `offer_rules()`.
#' @param max_columns (number)
#' @return As from `read_model_tree()`, with the model in `words`.
#' @noRd
admit_tree <- function(tree, rules, max_columns = Inf) {
  model <- read_model_tree(tree, rules$columns, max_columns)
  model$words <- model_words(model)
  log_model(model$words)
  if (!rules$subsets && !is.null(model$roles$subset)) {
    fspg_abort("The holder allows no `subset`.", code = "subset")
  }
  if (rules$weighted && !is.null(model$roles$weights)) {
    fspg_abort("The holder sets the weights of its rows. Leave out `weights`.", code = "model")
  }
  barred <- setdiff(c(model$response, model$offsets), rules$responses)
  if (length(barred)) {
    fspg_abort(
      "The holder does not allow ", named("column", barred), " in a response",
      if (any(barred %in% model$offsets)) ", of which an offset is a part",
      ". Its `responses` are ", listed(quoted(rules$responses), 20L), ".", code = "response"
    )
  }
  model
}

#' Which rows have a value in each of some columns, and a weight from their holder
#' @param data (data.frame) The columns.
#' @param offer (list)
#' @noRd
rows_with_values <- function(data, offer) {
  stats::complete.cases(as_frame(lapply(data, bare_value), nrow(data))) & (offer$weights %||% 1) > 0
}

#' Refuse a model that has too few rows, or leaves out too few
#'
#' The sums over the rows that are left out are the difference of those of two models. A weight of
#' 0 or a term that is NA leaves a row out as a subset does.
#' @param policy (list)
#' @param usable (logical) The rows that the data themselves would let in.
#' @param used (integer) The rows that enter sums.
#' @noRd
admit_rows <- function(policy, usable, used) {
  rule <- paste0(" than the holder's `min_rows` of ", policy$min_rows)
  if (too_few(length(used), policy$min_rows)) {
    fspg_abort("The model has fewer complete rows", rule, ".", code = "disclosure")
  }
  left <- sum(usable) - sum(usable[used])
  means <- "by `subset`, a weight of 0 or a term that is NA"
  if (left > 0L && !policy$subsets) {
    fspg_abort("The holder allows no subset, but rows are left out ", means, ".", code = "subset")
  }
  if (too_few(left, policy$min_rows)) {
    fspg_abort(
      "The model leaves out fewer rows", rule, ", ", means, ". A model of all rows would then ",
      "show them. Leave out more, or none.", code = "disclosure"
    )
  }
}

#' Refuse a subset that leaves out too few rows of some level
#' @param policy (list)
#' @param frame (data.frame) The model frame of all rows.
#' @param left (integer) The usable rows outside the subset.
#' @noRd
admit_left_levels <- function(policy, frame, left) {
  for (k in setdiff(which(!plain_columns(frame)), 1L)) {
    values <- take_rows(frame[[k]], left)
    if (!has_rare_level(values[!is.na(values)], list(), policy$min_level_rows)) next
    fspg_abort(
      "Of some level of ", quoted(names(frame)[k]), ", `subset` leaves out fewer rows than the ",
      "holder's `min_level_rows` of ", policy$min_level_rows, ". A model of all rows would then ",
      "show them. Leave out more, or none.", code = "disclosure"
    )
  }
}
