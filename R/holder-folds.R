# Which divisions of its rows into folds a holder takes. Sums over the folds of two plans can be
# subtracted, so each plan is compared with those before it.

# Comparing two plans takes time cubic in their folds.
most_folds <- 100L

#' The plan that a holder will use, which is recorded in its ledger
#'
#' Each default call of `cv_fspg()` draws new folds, so ordinary use soon meets the policy. Where
#' drawn folds would be refused, an earlier draw takes their place, since any draw serves as well.
#' @param holder (environment)
#' @param plan (list) Its entry in the plan that was asked for.
#' @param shard (list) Its shard, as the agreement has it.
#' @noRd
admit_plan <- function(holder, plan, shard = holder$data$shard) {
  if (plan$kind == "none" || max(0L, fold_groups(plan, shard)) < 2L) return(plan)
  # No rule could ever refer to this plan.
  is_free <- holder$policy$min_rows == 1 && holder$policy$max_plans == Inf
  if (is_free && is.null(holder$ledger$path)) return(plan)
  rows <- length(shard$y)
  update_ledger(holder$ledger, function(state) {
    # Plans for another number of rows were for other data, or for another model's rows.
    records <- state$plans[startsWith(state$plans, paste("plan", rows, ""))]
    used <- length(if (is_offer(holder$data$shard)) state$plans else records)
    plan <<- choose_plan(plan, lapply(records, read_plan_record), shard, holder$policy, used)
    setdiff(plan_record(plan, rows), records)
  })
  plan
}

#' The plan asked for, or one that stands in for it, or else a refusal
#' @param plan (list), shard (list), policy (list)
#' @param earlier (list) The plans admitted so far, oldest first.
#' @param used (integer) How many plans count towards `max_plans`.
#' @noRd
choose_plan <- function(plan, earlier, shard, policy, used = length(earlier)) {
  # A plan may have been admitted under a smaller `min_rows`, before a restart.
  is_usable <- function(known) {
    !is.null(known) && !too_few(tabulate(fold_groups(known, shard)), policy$min_rows)
  }
  if (is_usable(Find(function(other) identical(other, plan), earlier))) return(plan)
  objection <- plan_objection(plan, earlier, shard, policy, used)
  draws <- if (plan$kind == "drawn") Filter(function(other) other$kind == "drawn", earlier)
  lasting <- Find(function(other) other$nfolds == plan$nfolds, draws)
  # The last tenth of `max_plans` is kept for plans that have no stand-in.
  is_unwelcome <- any(!is.null(objection), used >= 0.9 * policy$max_plans)
  if (is_unwelcome && is_usable(lasting)) return(lasting)
  if (is.null(objection)) return(plan)
  if (length(draws)) {
    # From one seed, 5 folds are unions of 10, so together they isolate no more than the 10 do.
    nested <- utils::modifyList(draws[[1L]], plan["nfolds"])
    nested$start <- nested$start %% nested$nfolds
    if (is.null(plan_objection(nested, earlier, shard, policy, used))) return(nested)
  }
  fspg_abort(objection, code = "folds")
}

#' Why a new plan must be refused, or NULL
#' @inheritParams choose_plan
#' @noRd
plan_objection <- function(plan, earlier, shard, policy, used) {
  least <- policy$min_rows
  groups <- fold_groups(plan, shard)
  if (too_few(tabulate(groups), least)) {
    return(paste0(
      "A fold would have fewer rows than the holder's `min_rows` of ", least, ". Use fewer folds, ",
      "or `foldid = \"client\"`."
    ))
  }
  if (used >= policy$max_plans) {
    return(paste0(
      "The holder's `max_plans` of ", policy$max_plans, " fold plans is used up. ",
      "Repeat an earlier `nfolds` or `foldid`."
    ))
  }
  if (least == 1) return(NULL)
  if (max(groups) > most_folds) {
    return(paste0("A holder with `min_rows` above 1 takes at most ", most_folds, " folds."))
  }
  for (other in earlier) {
    if (!isolates_rows(groups, fold_groups(other, shard), least)) next
    return(paste0(
      "These folds and those of an earlier cross-validation differ by fewer rows than the ",
      "holder's `min_rows` of ", least, ". Repeat the earlier folds, or use fewer folds."
    ))
  }
  NULL
}

#' The fold of each row of positive weight, renumbered from 1 so that none is empty
#' @inheritParams choose_plan
#' @noRd
fold_groups <- function(plan, shard) {
  fold <- weighted_rows(plan_folds(plan, length(shard$y), shard$cluster), shard)
  match(fold, unique(fold))
}

#' A plan as a record of the ledger: "plan <rows> <kind> <nfolds> <seed> <start> <fold> ..."
#' @param plan (list), rows (integer)
#' @noRd
plan_record <- function(plan, rows) {
  paste(c("plan", rows, plan$kind, plan$nfolds, plan$seed, plan$start, plan$fold), collapse = " ")
}

#' The plan in a record
#' @param record (string)
#' @noRd
read_plan_record <- function(record) {
  words <- strsplit(record, " ", fixed = TRUE)[[1L]]
  numbers <- as.integer(words[-(1:3)])
  list(
    kind = words[3L], nfolds = numbers[1L], seed = numbers[2L], start = numbers[3L],
    fold = numbers[-(1:3)]
  )
}

#' Whether adding and subtracting the folds of two plans can leave a sum over too few rows
#'
#' Take the folds as nodes, and each row as an edge between its two folds. The rows that such a sum
#' leaves include a cut of that graph, and each cut is such a sum. Stoer and Wagner's algorithm
#' meets the least cut of every connected part.
#' @param first,second (integer) The fold of each row in each plan, from 1.
#' @param least (number)
#' @noRd
isolates_rows <- function(first, second, least) {
  nodes <- max(first) + max(second)
  edges <- matrix(tabulate(first + nodes * (max(first) + second - 1L), nodes^2), nodes)
  edges <- edges + t(edges)
  while (nrow(edges) > 1L) {
    attachment <- numeric(nrow(edges))
    last <- NA
    for (step in seq_along(attachment)) {
      before <- last
      last <- which.max(attachment)
      cut <- attachment[last]
      attachment <- replace(attachment + edges[, last], last, -Inf)
    }
    if (too_few(cut, least)) return(TRUE)
    if (cut > 0) {
      edges[before, ] <- edges[, before] <- edges[, before] + edges[, last]
    }
    edges <- edges[-last, -last, drop = FALSE]
  }
  FALSE
}
