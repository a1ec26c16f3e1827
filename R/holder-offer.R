# The columns that a holder offers for an analyst's own models. An offer has the fields of a shard
# (see holder-shard.R) with every row and no response, and also the `na_action` for its models.

# A column with more levels is offered with the first of them. A model's own levels are all sent.
most_offered_levels <- 1000L

#' Whether a shard is an offer
#' @param shard (list)
#' @noRd
is_offer <- function(shard) isTRUE(shard[["offers"]])

#' The offer of a one-sided formula
#' @param formula,data,weights,na_action,cluster (any) As in `frame_shard()`.
#' @noRd
offer_shard <- function(formula, data, weights, na_action, cluster = NULL) {
  data <- read_frame(data, formula)
  warn_total_row(data)
  role <- if (is_string(weights)) weights else character()
  for (name in role) check_named_column(name, "weights", names(data))
  cluster <- declared_clusters(cluster, data)
  names <- offered_columns(formula, names(data), c(role, cluster$column))
  if (length(role)) weights <- data[[role]]
  if (!is.null(weights)) {
    weights <- as_numbers(weights, "`weights`", nrow(data))
    check_values(replace(weights, is.na(weights), 0), "`weights`", lower = 0)
  }
  # Any column may be computed with, so each is described in full.
  conformed <- lapply(stats::setNames(nm = names), function(name) {
    check_shareable_factor(data[[name]], quoted(name))
    conform_pieces(list(data[[name]]), name, list(computed = TRUE, converted = TRUE))
  })
  columns <- lapply(conformed, function(own) own$views[[1L]])
  values <- lapply(conformed, function(own) bare_value(own$pieces[[1L]]))
  for (name in names[!vapply(values, is.atomic, NA)]) {
    fspg_abort("Column ", quoted(name), " is a list, and cannot be offered. Leave it out.")
  }
  list(
    offers = TRUE, data = as_frame(.subset(data, names), nrow(data)), na_action = na_action,
    model = matrix_model(matrix(0, 0L, length(names), dimnames = list(NULL, names))),
    frame = values, y = numeric(nrow(data)), kept = seq_len(nrow(data)), total = nrow(data),
    weights = if (!is.null(weights)) replace(weights, is.na(weights), 0), given_weights = weights,
    dropped = 0L, columns = columns, values = values, version = 3L,
    cluster = cluster_codes(read_cluster(cluster$labels, nrow(data), NULL))
  )
}

#' The columns that a one-sided formula names
#' @param formula (formula)
#' @param columns,roles (character) As in `model_terms()`.
#' @noRd
offered_columns <- function(formula, columns, roles = character()) {
  two_sided <- stats::as.formula(call("~", quote(`(response)`), formula[[2L]]), baseenv())
  terms <- model_terms(two_sided, columns, roles)
  code <- term_variables(terms)[-1L]
  computed <- c(
    variable_names(Filter(Negate(is.name), code)),
    attr(terms, "term.labels")[attr(terms, "order") > 1L]
  )
  if (length(computed) || !length(code)) {
    fspg_abort(
      "A one-sided `formula` names the columns on offer, as in `~ days + age` or `~ . - id`.",
      sprintf(" Make %s a column, or leave it to the analyst.", quoted(utils::head(computed, 1L)))
    )
  }
  names <- symbol_names(code)
  for (name in setdiff(names, columns)) check_named_column(name, "formula", columns)
  check_unique_columns(columns, names)
  names
}

#' An offer as its holder presents it
#' @param shard (list) From `offer_shard()`.
#' @param policy (list) From `holder_policy()`.
#' @return A list of the `shard`, its `rules` (see `offer_rules()`), the disclosed `columns`, the
#'   `body` that answers a hello, any `objection` to every message, and `notes` for the holder.
#' @noRd
describe_offer <- function(shard, policy) {
  names <- names(shard$columns)
  listed_names(policy$public_levels, "public_levels", names)
  suspects <- setdiff(names, listed_names(policy$allow_identifiers, "allow_identifiers", names))
  withheld <- Filter(function(name) looks_like_identifier(shard$values[[name]], name), suspects)
  rules <- offer_rules(names, policy, !is.null(shard$weights), withheld)
  columns <- disclosed_columns(shard, policy)[setdiff(names, withheld)]
  least <- policy$min_level_rows
  is_rare <- vapply(shard$values[names(columns)], FUN.VALUE = NA, function(values) {
    has_rare_level(values[!is.na(values)], list(weights = shard$weights[!is.na(values)]), least)
  })
  model <- replace(shard$model, "columns", list(names(columns)))
  list(
    shard = shard, rules = rules, columns = columns,
    body = with_tree(write_rules(rules), write_description(shard, policy, model, columns)),
    objection = rows_objection(shard, policy),
    notes = c(
      if (length(withheld)) {
        paste0(
          "Not on offer, as it looks like an identifier: ", named("column", withheld),
          ". To offer such a column, name it in `allow_identifiers`."
        )
      },
      if (any(is_rare)) {
        paste0(
          "Levels with fewer rows than `min_level_rows` are left out of the offer, and a model ",
          "that has one is refused. Merge them in ", named("column", names(which(is_rare))), "."
        )
      },
      unlist(Map(misread_text, shard$values, names), use.names = FALSE)
    )
  )
}

#' Why a column of text could not be a predictor as it stands, or NULL. This may quote a value.
#' @param values (any), name (string)
#' @noRd
misread_text <- function(values, name) {
  tryCatch(check_text_values(values, name), fspg_error = conditionMessage)
}

#' What a holder allows an analyst's models
#' @param names (character) The columns that its formula names.
#' @param policy (list) With `subsets` and `responses`, as in `serve_client()`.
#' @param weighted (flag) Whether the holder sets the weights.
#' @param withheld (character) Those of the columns that are not on offer after all.
#' @return A list of the `columns` on offer, the `responses` among them, those `withheld`, and the
#'   flags `subsets` and `weighted`.
#' @noRd
offer_rules <- function(names, policy, weighted = FALSE, withheld = character()) {
  responses <- listed_names(policy$responses %||% TRUE, "responses", names)
  if (!length(responses)) fspg_abort("`responses` allows no column, so no model could be fitted.")
  list(
    columns = setdiff(names, withheld), responses = setdiff(responses, withheld),
    withheld = withheld, subsets = policy$subsets, weighted = weighted
  )
}

#' Answer a hello with the offer, or with the description of the model that it brings
#' @param holder (environment), asked (list)
#' @noRd
answer_offer_hello <- function(holder, asked) {
  check_can_choose(asked)
  if (is.null(asked$tree) && !length(asked$body)) {
    return(list(kind = "description", body = holder$data$body, detail = "offer"))
  }
  data <- model_data(holder, wire_read_schema(asked$body), asked)
  detail <- sprintf("rows=%d cost=1", length(data$shard$y))
  list(kind = "description", body = data$descriptions[[2L]], detail = detail)
}

#' Refuse an analyst whose release cannot send a model
#' @param asked (list) The opened message.
#' @noRd
check_can_choose <- function(asked) {
  if (asked$version >= 3L) return(invisible())
  fspg_abort(
    "This holder offers columns, from which the analyst chooses a model. That needs fspg 0.3.0 or ",
    "later: update fspg, or ask the holder to serve a two-sided formula."
  )
}
