# What a holder refuses. Every rule is applied in the holder's process. Rows of weight 0 enter no
# sum, so they count towards no minimum.

# Comparing two plans takes time cubic in their folds.
most_folds <- 100L

#' A holder's rules. The defaults are a cluster worker's, which refuses nothing.
#' @param min_rows,min_level_rows,min_mu,budget,max_plans,max_columns,max_batch,max_bytes (number)
#'   As in `serve_client()`.
#' @noRd
holder_policy <- function(min_rows = 1, min_level_rows = 1, min_mu = 0, budget = Inf,
                          max_plans = Inf, max_columns = Inf, max_batch = 2^20, max_bytes = 2^28) {
  policy <- as.list(environment())
  for (name in c("min_rows", "min_level_rows", "max_batch")) check_count(policy[[name]], name)
  check_count(max_bytes, "max_bytes", least = 1024)
  check_number(min_mu, "min_mu")
  for (name in c("budget", "max_plans", "max_columns")) {
    if (!identical(policy[[name]], Inf)) check_number(policy[[name]], name)
  }
  policy
}

#' Whether counts of rows are too small to be summed over. A sum over no rows reveals none.
#' @param rows (integer) The counts.
#' @param least (number) The holder's minimum.
#' @noRd
too_few <- function(rows, least) any(rows > 0L & rows < least)

#' The values of the rows that enter sums
#' @param values (vector) One for each of the shard's rows.
#' @param shard (list) The shard.
#' @noRd
weighted_rows <- function(values, shard) {
  if (is.null(shard$weights)) values else values[shard$weights > 0]
}

#' Why a holder must refuse everything, or NULL. It does not say which level is rare.
#' @param shard (list) The shard.
#' @param policy (list) From `holder_policy()`.
#' @noRd
standing_objection <- function(shard, policy) {
  if (too_few(length(weighted_rows(shard$y, shard)), policy$min_rows)) {
    return(paste0("The holder has fewer rows than its `min_rows` of ", policy$min_rows, "."))
  }
  for (name in names(shard$frame)[-1L]) {
    values <- shard$frame[[name]]
    if (!is_categorical(column_kind(values)) && !(is.logical(values) && is.vector(values))) next
    # A level's name is sent even if its rows have no weight.
    counts <- c(table(values), table(weighted_rows(values, shard)))
    if (too_few(counts, policy$min_level_rows)) {
      return(paste0(
        "A level of ", quoted(name), " has fewer rows than the holder's `min_level_rows` of ",
        policy$min_level_rows, ". The holder can merge rare levels, or leave their rows out."
      ))
    }
  }
  NULL
}

#' Refuse a model with too many columns, before they are allocated
#' @param policy (list) From `holder_policy()`.
#' @param model (list) The agreed model.
#' @noRd
admit_model <- function(policy, model) {
  widths <- vapply(model$variables, function(v) max(v$width, length(v$levels)), 0)
  columns <- sum(vapply(model$terms, function(term) prod(widths[term$variables]), 0))
  if (columns > policy$max_columns) {
    fspg_abort(
      "The model has up to ", counted(columns, "column"), ", past the holder's `max_columns` of ",
      policy$max_columns, "."
    )
  }
}

#' Refuse folds that isolate too few rows, alone or together with an earlier plan, or record them
#' @param holder (environment) The holder.
#' @param plan (list) Its entry in the plan.
#' @param fold (integer) The fold of each row.
#' @noRd
admit_folds <- function(holder, plan, fold) {
  least <- holder$policy$min_rows
  groups <- function(fold) {
    fold <- weighted_rows(fold, holder$shard)
    match(fold, unique(fold))
  }
  new <- groups(fold)
  sizes <- tabulate(new)
  if (length(sizes) < 2L || any(vapply(holder$plans, identical, NA, plan))) return(invisible())
  if (too_few(sizes, least)) {
    fspg_abort(
      "A fold would have fewer rows than the holder's `min_rows` of ", least, ". Use fewer folds, ",
      "or `foldid = \"client\"`."
    )
  }
  if (length(holder$plans) >= holder$policy$max_plans) {
    fspg_abort(
      "The holder's `max_plans` of ", holder$policy$max_plans, " fold plans is used up. ",
      "Repeat an earlier plan, with its seed."
    )
  }
  if (least > 1) {
    if (length(sizes) > most_folds) {
      fspg_abort("A holder with `min_rows` above 1 takes at most ", most_folds, " folds.")
    }
    for (earlier in holder$plans) {
      if (!isolates_rows(new, groups(plan_folds(earlier, length(fold))), least)) next
      fspg_abort(
        "These folds and those of an earlier cross-validation differ by fewer rows than the ",
        "holder's `min_rows` of ", least, ". Repeat the earlier folds, or use fewer folds."
      )
    }
  }
  holder$plans <- c(holder$plans, list(plan))
}

#' Whether adding and subtracting the folds of two plans can leave a sum over too few rows
#'
#' Take the folds as nodes, and each row as an edge between its two folds. The rows that such a sum
#' leaves include a cut of that graph, and each cut is such a sum. Stoer and Wagner's algorithm
#' meets the least cut of every connected part.
#' @param first,second (integer) The fold of each row in each plan, from 1.
#' @param least (number) The holder's minimum.
#' @noRd
isolates_rows <- function(first, second, least) {
  nodes <- max(first) + max(second)
  edges <- matrix(tabulate(first + nodes * (max(first) + second - 1L), nodes^2), nodes)
  edges <- edges + t(edges)
  while (nrow(edges) > 1L) {
    pull <- numeric(nrow(edges))
    last <- NA
    for (step in seq_along(pull)) {
      before <- last
      last <- which.max(pull)
      cut <- pull[last]
      pull <- replace(pull + edges[, last], last, -Inf)
    }
    if (too_few(cut, least)) return(TRUE)
    if (cut > 0) {
      edges[before, ] <- edges[, before] <- edges[, before] + edges[, last]
    }
    edges <- edges[-last, -last, drop = FALSE]
  }
  FALSE
}

#' Refuse a batch that smooths too little or overdraws the budget, or charge for it
#' @param holder (environment) The holder.
#' @param charge (list) From `wire_charge()`.
#' @noRd
admit_queries <- function(holder, charge) {
  policy <- holder$policy
  if (charge$least_mu < policy$min_mu) {
    fspg_abort(
      "A query has mu = ", signif(charge$least_mu, 3L), ", below the holder's floor `min_mu` of ",
      policy$min_mu, ". Use the default `method`, with `smoothing` at least that floor over the ",
      "response's robust scale (its interquartile range / 1.349)."
    )
  }
  queries <- charge$cost
  if (holder$spent + queries > policy$budget) {
    fspg_abort(
      "The holder's `budget` of queries is used up: ", holder$spent, " of ",
      format(policy$budget, scientific = FALSE), " are spent, and this batch has ", queries, "."
    )
  }
  holder$spent <- holder$spent + queries
}
