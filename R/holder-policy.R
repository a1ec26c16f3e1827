# A holder's rules, and the limits on models and queries. They guard against accidents, and do not
# stop an analyst who tries to recover rows. Rows of weight 0 enter no sum, so they count towards no
# minimum.

#' A holder's rules. The defaults are a cluster worker's, which refuses nothing.
#' @param min_rows,min_level_rows,min_mu,budget,max_plans,max_columns,max_batch,max_bytes (number)
#'   As in `serve_client()`.
#' @param max_columns_per_row,max_leverage (number) As in `serve_client()`.
#' @param subsets (flag) As in `serve_client()`.
#' @param public_levels,allow_identifiers,responses (character or flag) As in `serve_client()`.
#' @noRd
holder_policy <- function(min_rows = 1, min_level_rows = 1, min_mu = 0, budget = Inf,
                          max_plans = Inf, max_columns = Inf, max_batch = 2^20, max_bytes = 2^28,
                          max_columns_per_row = Inf, public_levels = TRUE,
                          allow_identifiers = TRUE, subsets = TRUE, responses = TRUE,
                          max_leverage = 0.99) {
  policy <- mget(names(formals(holder_policy)))
  for (name in c("min_rows", "min_level_rows", "max_batch")) check_count(policy[[name]], name)
  check_count(max_bytes, "max_bytes", least = 1024)
  check_number(min_mu, "min_mu")
  for (name in c("budget", "max_plans", "max_columns", "max_columns_per_row")) {
    if (!identical(policy[[name]], Inf)) check_number(policy[[name]], name)
  }
  for (name in c("public_levels", "allow_identifiers", "responses")) {
    check_listing(policy[[name]], name)
  }
  check_flag(subsets, "subsets")
  check_number(max_leverage, "max_leverage", upper = 1, open = c(TRUE, FALSE))
  policy
}

#' Refuse anything but names of columns, or a flag for all or none
#' @param value (any), name (string)
#' @noRd
check_listing <- function(value, name) {
  if (is.null(value) || is.character(value) || is_flag(value)) return(invisible())
  fspg_abort("`", name, "` must be names of columns, TRUE or FALSE, not ", described(value), ".")
}

#' Whether counts of rows are too small to be summed over. A sum over no rows reveals none.
#' @param rows (integer), least (number)
#' @noRd
too_few <- function(rows, least) any(rows > 0L & rows < least)

#' The values of the rows that enter sums
#' @param values (vector), shard (list)
#' @noRd
weighted_rows <- function(values, shard) {
  if (is.null(shard$weights)) values else values[shard$weights > 0]
}

#' Refuse a model with too many columns, before they are allocated
#' @param policy (list), model (list)
#' @noRd
admit_model <- function(policy, model) {
  widths <- vapply(model$variables, function(v) max(v$width, length(v$levels)), 0)
  columns <- sum(vapply(model$terms, function(term) prod(widths[term$variables]), 0))
  if (columns > policy$max_columns) {
    fspg_abort(
      "The model has up to ", counted(columns, "column"), ", past the holder's `max_columns` of ",
      policy$max_columns, ".", code = "max_columns"
    )
  }
}

#' Refuse a design that has too many columns for its rows
#' @param policy (list), shard (list)
#' @param columns (integer) The design's columns, with the intercept.
#' @noRd
admit_design <- function(policy, columns, shard) {
  rows <- length(weighted_rows(shard$y, shard))
  if (rows > 0L && columns / rows > policy$max_columns_per_row) {
    fspg_abort(
      "The model has ", counted(columns, "coefficient"), " for ", counted(rows, "row"), ", past ",
      "the holder's `max_columns_per_row` of ", policy$max_columns_per_row, ".",
      code = "max_columns_per_row"
    )
  }
}

#' Refuse an analyst's design if it singles out a few rows
#' @param policy (list)
#' @param x,weights,terms (any) As in `check_leverage()`.
#' @noRd
admit_leverage <- function(policy, x, weights, terms) {
  if (policy$max_leverage == 1) return(invisible())
  check_leverage(x, policy$min_rows, weights, terms, policy$max_leverage, "holder's `min_rows`")
}

#' Refuse a batch that smooths too little or overdraws the budget, or charge for it
#' @param holder (environment)
#' @param charge (list) The count of each kind of query, their `cost` and their `least_mu`.
#' @noRd
admit_queries <- function(holder, charge) {
  policy <- holder$policy
  if (charge$least_mu < policy$min_mu) {
    fspg_abort(
      "A query has mu = ", signif(charge$least_mu, 3L), ", below the holder's floor `min_mu` of ",
      policy$min_mu, ". Use the default `method`, with `smoothing` at least that floor over the ",
      "response's robust scale (its interquartile range / 1.349).", code = "min_mu"
    )
  }
  analyst <- holder$analyst
  # A name may hold any character, and a record only ASCII.
  account <- utils::URLencode(enc2utf8(analyst$name), reserved = TRUE, repeated = TRUE)
  update_ledger(holder$ledger, function(state) {
    spent <- state$spent
    check_budget("The holder's `budget`", policy$budget, sum(spent), charge$cost)
    own <- sum(spent[names(spent) == account])
    check_budget(paste0(quoted(analyst$name), "'s `budget`"), analyst$budget, own, charge$cost)
    sprintf("spent %s %.0f", account, charge$cost)
  })
}

#' Refuse a cost that would overdraw a budget
#' @param subject (string) What the message calls the budget.
#' @param budget,spent,cost (number)
#' @noRd
check_budget <- function(subject, budget, spent, cost) {
  if (spent + cost <= budget) return(invisible())
  counts <- vapply(c(spent, budget, cost), format, "", scientific = FALSE)
  fspg_abort(
    subject, " of queries is used up: ", counts[1L], " of ", counts[2L], " are spent, and this ",
    "batch has ", counts[3L], ".", code = "budget"
  )
}

#' The ledger of the queries that each analyst has `spent`, and of the fold `plans` admitted
#'
#' Its records are "spent <analyst> <queries>", and those of `plan_record()`.
#' @param path (string or NULL)
#' @noRd
open_query_ledger <- function(path) {
  open_ledger(path, "queries", list(spent = numeric(), plans = character()), function(state, new) {
    is_plan <- startsWith(new, "plan ")
    words <- matrix(as.character(unlist(strsplit(new[!is_plan], " ", fixed = TRUE))), 3L)
    spent <- rowsum(c(state$spent, as.numeric(words[3L, ])), c(names(state$spent), words[2L, ]))
    list(spent = stats::setNames(c(spent), rownames(spent)), plans = c(state$plans, new[is_plan]))
  })
}
