#' A holder's privacy budget
#'
#' Give this to [serve_client()] as `privacy`. All that the holder ever sends is then
#' (`epsilon`, `delta`)-differentially private for adding or removing one row, whatever any analyst
#' sends. It answers [private_fspg()] until the budget is spent, and refuses exact queries.
#' `vignette("private", package = "fspg")` says what that promises, and what it does not.
#'
#' @param epsilon,delta (number) The guarantee, for all fits by all analysts together. A smaller
#'   `epsilon` is more private. `delta` should be well under one over the number of rows.
#' @param bounds (list) By name, `c(lower, upper)` for the response and each numeric variable, and
#'   the possible levels of each text variable. They are public, so do not take them from the rows.
#'   See the section on bounds.
#' @param ledger (string) The absolute path of the file that records what has been spent. See the
#'   section on the ledger.
#' @param ... (empty) Further arguments must be named in full.
#' @param roster (character or NULL) For shared noise, the public key of every holder in the study,
#'   this one included, from [roster_key()]. Get each from its holder, never from the analyst.
#' @param honest (count) How many holders on the roster, this one included, you trust not to collude
#'   with the analyst. Each adds `1 / honest` of the noise's variance, and all must give the same
#'   number. If fewer are honest, the guarantee does not hold.
#' @param key (string or NULL) With a roster, the file that you gave to [roster_key()].
#'
#' @section Bounds:
#' A value outside its bounds is clamped. A row with a missing value or an undeclared level is left
#' out. Only the holder is told of either. Each value is read as its bounds declare, whatever class
#' its column has: `1` matches the level `"01"`, and `"?"` among numbers is missing.
#'
#' * A computed term, such as `log(income)`, takes its range from the bounds of its columns, unless
#'   it has an entry of its own: `` `log(income)` = c(6, 14) ``. It is evaluated on each row alone.
#' * All that the formula refers to is public, and `serve_client(preview = TRUE)` shows it. Your own
#'   function may use other such functions, and constants of up to 50 values or with one for each
#'   declared level. One that could reach the rows is refused. Never make a constant from the rows.
#' * A factor's levels count as declared, and are sent whether or not they occur. If they were made
#'   from the rows, as `factor(diagnosis)` makes them, give the possible levels in `bounds` instead.
#'   Likewise a logical column needs no bounds, but with `c(FALSE, TRUE)` a stray value cannot stop
#'   it from being read as one.
#' * Dates and times need bounds of their own class. Weights need bounds too, under their column's
#'   name or as `weights`.
#'
#' @section The ledger:
#' Keep one for each set of rows, for as long as they exist, and never replace it by an older copy.
#' A damaged ledger means refusal.
#'
#' * **Where there is no file, a server creates one with a full budget**, and says so with its path.
#'   A relative path names another file in each working folder, so give an absolute one. A link that
#'   leads nowhere is refused. On a volume that may not be mounted, keep the ledger in a subfolder:
#'   a missing folder is refused too, whereas a bare mount point looks like a first start.
#' * Several servers on one machine may share it. One that cannot get its lock within 15 seconds
#'   refuses the message.
#' * Keep it on a local disk. A network drive may confirm a write that it has not stored, and its
#'   locks may not hold between machines, so a budget there can be spent twice. A folder that is
#'   synchronised with a cloud service can bring back an older copy.
#'
#' @return A list of class `fspg_privacy_budget`. It holds no secret, and opens no ledger.
#' @seealso [privacy_left()]
#' @examplesIf requireNamespace("sodium", quietly = TRUE)
#' privacy_budget(
#'   epsilon = 2, ledger = tempfile(),
#'   bounds = list(days = c(0, 60), age = c(18, 100), ward = c("medical", "surgical"))
#' )
#' @export
privacy_budget <- function(epsilon, delta = 1e-6, bounds, ledger, ..., roster = NULL, honest = 1,
                           key = NULL) {
  refuse_unknown(privacy_budget, ...)
  need_sodium()
  check_guarantee(if (!missing(epsilon)) epsilon, delta)
  check_bounds(if (!missing(bounds)) bounds)
  if (missing(ledger)) {
    fspg_abort("`ledger` is missing. Name a file, so that a restart does not refill the budget.")
  }
  check_string(ledger, "ledger")
  check_roster(roster, honest, key)
  budget <- structure(class = "fspg_privacy_budget", list(
    epsilon = epsilon, delta = delta, bounds = bounds, ledger = ledger, roster = roster,
    honest = honest, key = key, ledger_when_made = resolved_path(ledger)
  ))
  budget_sharing(budget)
  budget
}

#' The full path of a budget's ledger
#'
#' A relative path starts from the working folder. If no ledger is there, but one is where the
#' budget was made, then the folder has changed since, and that must not refill the budget.
#' @param budget (fspg_privacy_budget)
#' @noRd
budget_ledger <- function(budget) {
  here <- ledger_path(budget$ledger)
  is_relative <- !is_absolute_path(budget$ledger)
  if (file.exists(here) || !is_relative || is.null(budget$ledger_when_made)) return(here)
  earlier <- ledger_path(budget$ledger_when_made)
  if (file.exists(earlier)) earlier else here
}

#' Refuse arguments for shared noise that do not go together
#' @param roster,honest,key (any) As in `privacy_budget()`.
#' @noRd
check_roster <- function(roster, honest, key) {
  check_count(honest, "honest")
  if (is.null(roster)) {
    if (honest > 1 || !is.null(key)) fspg_abort("`honest` and `key` need a `roster` of holders.")
    return(invisible())
  }
  if (!is.character(roster) || !all(is_hex_key(roster)) || anyDuplicated(tolower(roster))) {
    fspg_abort("`roster` must hold each holder's public key once, as `roster_key()` returns it.")
  }
  if (honest > length(roster)) {
    fspg_abort("`honest` is ", honest, ", but `roster` has ", counted(length(roster), "key"), ".")
  }
  if (is.null(key)) fspg_abort("A `roster` needs `key`: the file that you gave to `roster_key()`.")
  check_string(key, "key")
}

#' A budget's arrangement for shared noise
#' @param budget (fspg_privacy_budget)
#' @noRd
budget_sharing <- function(budget) {
  if (is.null(budget$roster)) return(new_sharing())
  new_sharing(lapply(budget$roster, sodium::hex2bin), read_roster_key(budget$key), budget$honest)
}

#' The result of `privacy_left()`
#' @param holders (list) By name, each with `epsilon`, `delta` and the rho `spent`.
#' @noRd
budget_table <- function(holders) {
  field <- function(name) vapply(holders, function(holder) as.double(holder[[name]]), 0)
  delta <- field("delta")
  left <- pmax(mapply(rho_allowed, field("epsilon"), delta) - field("spent"), 0)
  data.frame(
    client = names(holders), epsilon = field("epsilon"), delta = delta,
    epsilon_spent = mapply(epsilon_of, field("spent"), delta),
    epsilon_left = mapply(epsilon_of, left, delta), rho_spent = field("spent"), rho_left = left,
    row.names = NULL
  )
}

#' An epsilon that is left, to three digits, and never more than a fit can be given
#' @param epsilon (numeric)
#' @noRd
round_down <- function(epsilon) {
  unit <- 10^(floor(log10(pmax(epsilon, 1e-4))) - 2)
  floor(epsilon * (1 + 1e-8) / unit) * unit
}

#' Sentences on a holder's guarantee and what is left of it
#' @param holder (list) A declaration, or a budget with what is `spent`.
#' @noRd
describe_budget <- function(holder) {
  c(
    paste0(
      "The privacy budget is epsilon ", holder$epsilon, " at delta ", holder$delta,
      ". What is left allows a fit with epsilon ",
      round_down(budget_table(list(holder = holder))$epsilon_left), "."
    ),
    if (length(holder$roster)) {
      paste0(
        "Noise is shared among ", counted(length(holder$roster), "holder"), ", of whom ",
        holder$honest, " must be honest."
      )
    }
  )
}

#' Lines that show all that a declaration holds
#' @param declaration (list) From `private_read_declaration()`.
#' @param rules (list or NULL) From `offer_rules()`, if the holder offers columns.
#' @noRd
describe_declaration <- function(declaration, rules = NULL) {
  model <- wire_read_agreement(declaration$model)$model
  ranges <- function(of, label) {
    sprintf("%s %s: %g to %g", label, quoted(of$name), of$lower, of$upper)
  }
  levels <- lapply(model$variables, function(variable) {
    if (!length(variable$levels)) return(NULL)
    paste0("Levels of ", quoted(variable$name), ": ", toString(quoted(variable$levels)))
  })
  c(
    describe_budget(declaration), paste("Formula:", model$formula),
    ranges(declaration$bounds, "Bounds of"), unlist(levels),
    if (is.null(rules)) ranges(declaration$columns, "Column"),
    if (!is.null(rules)) {
      c(
        paste("Columns on offer:", toString(quoted(rules$columns))),
        paste("Responses:", toString(quoted(rules$responses))),
        paste("Subsets:", if (rules$subsets) "allowed" else "refused")
      )
    },
    sprintf("Roster key: %s", vapply(declaration$roster, sodium::bin2hex, "")),
    paste("Random nonce:", sodium::bin2hex(declaration$nonce))
  )
}
