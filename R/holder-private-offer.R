# A private holder who offers columns. Its rows are read once, within their domains. Each of the
# analyst's models is admitted and declared from those domains alone, and is then a way to compute a
# term from each row. The noise covers any such term, so one budget serves all models.

# A design is built this many cells at a time, and only its first blocks are kept. Otherwise an
# analyst could find the number of rows from the width at which memory runs out.
block_cells <- 2^22
blocks_kept <- 8L
private_models_kept <- 2L

#' The offer of a private holder's one-sided formula
#' @param formula,data,bounds,weights (any) As in `private_frame_rows()`.
#' @param policy (list) From `holder_policy()`.
#' @return The `model`, `bounds`, `columns` and `notes` of `private_frame_rows()`, and the `offer`:
#'   an environment with its `rules`, the `domains` and `table` of its columns, and recent `models`.
#' @noRd
private_offer <- function(formula, data, bounds, weights, policy) {
  frames <- list(read_frame(data, formula))
  names <- offered_columns(formula, data_columns(frames), if (is_string(weights)) weights)
  domains <- column_domains(frames, names, names, bounds)
  table <- private_table(frames, domains, bounds, weights)
  bounds <- bounds[intersect(names, names(bounds))]
  list(
    model = offered_model(formula, domains), bounds = declared_ranges(c(bounds, table$bounds)),
    columns = list(name = "(none)", lower = 0, upper = 0), notes = table$notes,
    offer = list2env(parent = emptyenv(), list(
      rules = offer_rules(names, policy, !is.null(weights)), max_columns = policy$max_columns,
      domains = domains, bounds = bounds, table = table, models = list()
    ))
  )
}

#' An analyst's model, admitted and declared. This reads no row.
#' @param offer (environment) From `private_offer()`.
#' @param tree (raw or NULL) Not trusted.
#' @return An environment with the model as it is `declared`, and the `blocks` built so far.
#' @noRd
private_model <- function(offer, tree) {
  if (is.null(tree)) refuse_malformed("This holder offers columns, and was sent no model.")
  is_asked <- vapply(offer$models, function(model) identical(model$tree, tree), NA)
  model <- offer$models[is_asked][1L][[1L]]
  if (is.null(model)) {
    admitted <- admit_tree(read_tree(tree), offer$rules, offer$max_columns)
    declared <- declare_tree(admitted, offer$domains, offer$bounds, offer$max_columns)
    model <- list2env(parent = emptyenv(), list(
      tree = tree, words = admitted$words, declared = declared, blocks = list()
    ))
  } else {
    log_model(model$words)
  }
  offer$models <- utils::head(c(model, offer$models[!is_asked]), private_models_kept)
  model
}

#' The exact sums of a request about an analyst's model
#' @param offer (environment), model (environment), body (raw), cells (number)
#' @noRd
model_sums <- function(offer, model, body, cells = block_cells) {
  total <- length(offer$table$weights)
  size <- max(cells %/% length(model$declared$columns$name), 1)
  sums <- lapply(seq_len(max(ceiling(total / size), 1)), function(k) {
    rows <- model$blocks[k][[1L]]
    if (is.null(rows)) {
      before <- (k - 1) * size
      rows <- block_rows(model$declared, offer$table, before + seq_len(min(size, total - before)))
      if (k <= blocks_kept) model$blocks[[k]] <- rows
    }
    private_exact_sums(body, rows$values, rows$weights)
  })
  private_add(sums, list())
}

#' The `values` and `weights` of some of a table's rows
#' @param declared (list), table (list), rows (numeric)
#' @noRd
block_rows <- function(declared, table, rows) {
  table$columns <- lapply(table$columns[names(declared$domains)], `[`, rows)
  table$weights <- table$weights[rows]
  usable <- model_rows(declared, table)
  # Rows that a model leaves out still take their time, or a reply's delay would count them.
  lost <- length(rows) - length(usable$weights)
  list(
    values = cbind(usable$values, matrix(0, nrow(usable$values), lost)),
    weights = c(usable$weights, numeric(lost))
  )
}
