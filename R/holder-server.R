# The two kinds of holder, exact and private, in the one form that `run_server()` takes.

#' What answers with exact sums
#' @param shard (list), policy (list)
#' @param threads,ledger (any) As in `serve_client()`.
#' @return A list of `respond(bytes, analyst)`, which returns what `respond_with()` does; what it is
#'   `serving` and other `notes`, for the holder, of which the `column_notes` also follow a preview;
#'   a `summary` of the data and policy, for the audit log; and `preview()`, which gives lines.
#' @noRd
exact_server <- function(shard, policy, threads, ledger) {
  holder <- new_holder(shard, data_fingerprint(shard), policy, threads, ledger)
  objection <- holder$data$objection
  list(
    respond = function(bytes, analyst) {
      holder$analyst <- analyst
      respond(holder, bytes)
    },
    serving = counted(length(shard$y), "row"),
    notes = c(
      if (!is.null(objection)) paste("Every request will be refused.", objection), holder$data$notes
    ),
    column_notes = holder$data$notes,
    summary = c(
      list(data = paste(holder$fingerprint, collapse = ""), rows = length(shard$y)),
      policy[is_offer(shard) | !names(policy) %in% model_rules],
      list(ledger = holder$ledger$path %||% "none"),
      if (is_offer(shard)) list(offered = holder$data$rules$columns) else shard$model["formula"]
    ),
    preview = function() preview_lines(holder)
  )
}

#' A private holder, in the form of `exact_server()`
#' @param private (list)
#' @noRd
noisy_server <- function(private) {
  list(
    respond = function(bytes, analyst) {
      if (analyst$budget == Inf) return(private$respond(bytes))
      respond_with(bytes, raw(16L), function(asked) {
        fspg_abort("A private holder counts no queries. It must clear your `budget` in `analysts`.")
      })
    },
    serving = "noisy sums", notes = private$notes, summary = private$summary,
    preview = function() private$preview
  )
}

# The rules that only a holder who offers columns has, and those that a private holder has too.
model_rules <- c("subsets", "responses", "max_leverage")
private_rules <- c("max_bytes", "subsets", "responses")

#' The names of those arguments of `serve_client()` that are not at their defaults
#' @param rules (list) The arguments.
#' @noRd
changed_rules <- function(rules) {
  defaults <- lapply(formals(serve_client)[names(rules)], eval)
  names(rules)[!mapply(function(...) isTRUE(all.equal(...)), rules, defaults)]
}

#' Refuse rules for an analyst's models beside a two-sided formula, where they would do nothing
#' @param policy (list)
#' @noRd
refuse_model_rules <- function(policy) {
  for (name in changed_rules(policy[model_rules])) {
    fspg_abort(
      "`", name, "` is a rule for the analyst's own models, and a two-sided `formula` allows ",
      "none. Offer columns with a one-sided one, such as `~ days + age`."
    )
  }
}

#' Refuse rules for exact sums that were set along with `privacy`, where they would do nothing
#' @param rules (list) Those arguments of `serve_client()`.
#' @noRd
refuse_exact_rules <- function(rules) {
  changed <- changed_rules(rules)
  if (!length(changed)) return(invisible())
  fspg_abort(
    "`", changed[1L], "` is a rule for exact sums, and cannot be given with `privacy`. ",
    "A private holder's budget and ledger are set in `privacy_budget()`."
  )
}
