#' What is left of privacy budgets
#'
#' Asking is free. Budgets add up in `rho`, not in epsilon: a holder with an epsilon of 1 can afford
#' three fits at 0.5. What a running fit has reserved counts as left until it is spent.
#'
#' @param x (fspg_privacy_budget or fspg_clients) A holder's own [privacy_budget()], or an analyst's
#'   private clients from [connect_clients()].
#' @return A data frame with a row for each holder: `client`; its guarantee, `epsilon` and `delta`;
#'   `epsilon_spent` so far; `epsilon_left`, the most that one more fit at that `delta` can be
#'   given; and the same in zero-concentrated privacy, `rho_spent` and `rho_left`.
#' @examplesIf requireNamespace("sodium", quietly = TRUE)
#' privacy_left(privacy_budget(2, bounds = list(days = c(0, 60)), ledger = tempfile()))
#' @export
privacy_left <- function(x) {
  if (inherits(x, "fspg_private_clients")) return(budget_table(ask_declarations(x)))
  if (!inherits(x, "fspg_privacy_budget")) {
    fspg_abort(
      "`x` must be a `privacy_budget()`, or clients whose holders have one, not ", described(x), "."
    )
  }
  path <- budget_ledger(x)
  state <- if (file.exists(path)) update_ledger(open_privacy_ledger(path))
  x$spent <- sum(state$charges)
  budget_table(list("this holder" = x))
}

#' @export
print.fspg_privacy_budget <- function(x, ...) {
  path <- budget_ledger(x)
  writeLines(c(
    describe_budget(c(x, list(spent = privacy_left(x)$rho_spent))),
    paste0("Ledger: ", path, if (!file.exists(path)) " (no such file yet)"),
    paste("Bounds for", listed(quoted(names(x$bounds))))
  ))
  invisible(x)
}
