# The two kinds of holder, exact and private, in the one form that `run_server()` takes.

#' What answers with exact sums
#' @param shard (list), policy (list)
#' @param threads,ledger (any) As in `serve_client()`.
#' @return A list of `respond(bytes, analyst)`, which returns what `respond_with()` does; what it is
#'   `serving` and other `notes`, for the holder; a `summary` of the data and policy, for the audit
#'   log; and `preview()`, which gives lines of text.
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
    notes = if (!is.null(objection)) paste("Every request will be refused.", objection),
    summary = c(
      list(data = paste(holder$fingerprint, collapse = ""), rows = length(shard$y)), policy,
      list(ledger = holder$ledger$path %||% "none", formula = shard$model$formula)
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

#' Refuse rules for exact sums that were set along with `privacy`, where they would do nothing
#' @param rules (list) Those arguments of `serve_client()`.
#' @noRd
refuse_exact_rules <- function(rules) {
  defaults <- lapply(formals(serve_client)[names(rules)], eval)
  changed <- names(rules)[!mapply(function(...) isTRUE(all.equal(...)), rules, defaults)]
  if (!length(changed)) return(invisible())
  fspg_abort(
    "`", changed[1L], "` is a rule for exact sums, and cannot be given with `privacy`. ",
    "A private holder's budget and ledger are set in `privacy_budget()`."
  )
}
