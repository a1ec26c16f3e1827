#' Serve your rows to an analyst, as sums
#'
#' @description
#' Whoever holds the data runs this. It answers [connect_clients()] until it is interrupted. A first
#' holder needs five arguments:
#' ```r
#' serve_client(
#'   formula = ~ days + age + ward,    # the columns on offer; no other is used
#'   data = read.csv("stays.csv"),
#'   url = "tls+tcp://0.0.0.0:5555",   # where to listen
#'   tls = list(key = "clinic.pem", trust = "analyst.crt"),
#'   preview = TRUE                    # see what would be sent; then leave this out, to serve
#' )
#' ```
#'
#' The others have defaults, and can wait until you need them:
#'
#' | To | See |
#' |---|---|
#' | Describe the rows | `weights`, `na.action` |
#' | Limit the analyst's models | `subsets`, `responses`, `max_columns`, `max_columns_per_row` |
#' | Keep sums off few rows | `min_rows`, `min_level_rows`, `max_leverage`, `min_mu`, `max_plans` |
#' | Say which names may leave | `public_levels`, `allow_identifiers` |
#' | Set a budget | `budget`, `ledger`, `privacy` |
#' | Run a service | `dial`, `analysts`, `audit`, `idle`, `threads`, `max_batch`, `max_bytes` |
#'
#' @details
#' Nothing that the analyst sends is evaluated, parsed as R or unserialised. If the server is
#' restarted on the same data within the analyst's timeout, a running fit goes on.
#'
#' Without `privacy` **there is no privacy guarantee**. The sums reveal some single responses, and
#' an analyst who wants to can recover whole rows in a few queries, whatever limits you set. Serve
#' only those you would trust not to try. `vignette("remote", package = "fspg")` lists all that
#' leaves a client.
#'
#' @param formula (formula) One-sided, as in `~ days + age` or `~ . - id`, to offer those columns
#'   for the analyst's own models: see [fspg_offers]. Two-sided, to serve that model alone. Every
#'   holder then needs the same terms, as [fspg_clients] describes.
#' @param data (data.frame) The rows.
#' @param url (string) Where to listen, as `"tls+tcp://host:port"`; the host `0.0.0.0` means every
#'   interface. With `tls = FALSE`, `"tcp://127.0.0.1:port"`.
#' @param tls (list or FALSE) `list(key = , trust = )`: your key file and the analyst's certificate,
#'   from [write_certificate()]. `FALSE` is allowed only on loopback, where it lets in every user of
#'   the machine.
#' @param preview (flag) Whether to print all that an analyst would be told about the data on
#'   connecting, and stop. No port is opened and nothing is logged, and `url` and `tls` are not
#'   needed.
#' @param ... (empty) Further arguments must be named in full.
#' @param weights (string, numeric or NULL) The name of a column, which `.` then leaves out, or a
#'   weight for each row.
#' @param cluster (string, formula, vector or NULL) Which rows belong together, such as the visits
#'   of a patient: a column's name, which `.` then leaves out, or a label for each row. The
#'   analyst's folds and standard errors then allow for them. Only their number is sent.
#' @param na.action (function or NULL) What to do with incomplete rows. `NULL` takes the session's
#'   option, which drops them.
#' @param dial (flag) Whether to dial out to `url`, where the analyst listens, rather than listen.
#'   This needs no open port on your side.
#' @param min_rows (count) The least rows in a sum: in all, in a fold, and in any sum or difference
#'   of the folds of two cross-validations. Above 1, your rows can be in at most 100 folds.
#' @param min_level_rows (count) The least rows in each level of a factor, text or logical variable
#'   that has any. This is over all your rows, not within folds or the cells of interactions.
#' @param min_mu (number) The least half-width of the smoothed band, in the response's units. The
#'   analyst meets it with `smoothing`.
#' @param budget (number) The most queries to answer, over all analysts. A query for cross-products
#'   counts once for each column. A path takes some thousands for each tau, and a cross-validation
#'   that many for each fold.
#' @param max_plans (number) The most *fold plans*, or ways of dividing your rows into folds.
#'   `min_rows` is checked only for pairs of plans, so this limits what three or more can isolate
#'   together. A repeated plan counts once.
#' @param max_columns (number) The most columns in the design, with a column for every level that
#'   any client has.
#' @param max_batch (count) The most queries in one message. The analyst's side splits larger ones.
#' @param max_bytes (count) The largest message. A larger one closes its connection unread.
#' @param audit (string or NULL) The file that the audit log is appended to. `NULL` makes one in
#'   `tools::R_user_dir("fspg")`, and says where.
#' @param idle (number) Stop after this many seconds without a message.
#' @param threads (count) How many threads answer a request.
#'
#' @param privacy (fspg_privacy_budget or NULL) From [privacy_budget()], to send only differentially
#'   private sums, for [private_fspg()]. It takes the place of `ledger` and of every rule of the
#'   policy but `max_bytes`, `subsets`, `responses` and, with a one-sided formula, `max_columns`.
#' @param ledger (string or NULL) The absolute path of a file in which the queries spent and the
#'   fold plans last through restarts. It needs the filelock package, and the care that
#'   [privacy_budget()] describes. With `NULL` they start afresh with each server.
#' @param analysts (string, data.frame or NULL) Several named analysts, in place of `url`: see
#'   below.
#' @param max_columns_per_row (number) The most coefficients, the intercept included, for each of
#'   your rows. `0.33` asks for three rows to a coefficient.
#' @param public_levels (character or flag) Factors whose levels are a public list, to be sent in
#'   full even where no row has them. This keeps their order when holders lack different levels.
#' @param allow_identifiers (character or flag) Columns to serve although they look like
#'   identifiers.
#' @param subsets (flag) With a one-sided formula, whether a model may leave rows out.
#' @param responses (character or TRUE) With a one-sided formula, the columns that a response or an
#'   offset may use. `TRUE` allows all.
#' @param max_leverage (number) With a one-sided formula, the highest leverage that fewer than
#'   `min_rows` rows may have in a model. 1 turns the rule off.
#'
#' @section Policy:
#' The rules are enforced in your process, and a refusal reaches the analyst with its reason. They
#' guard against accidents only. Rows of weight 0 count towards no minimum. With a one-sided formula
#' they apply to each model in turn, and refuse only that model: see [fspg_offers].
#'
#' * **Levels.** Only the names of levels that meet `min_level_rows` are sent. Those without rows
#'   are left out, and while any other falls short every message is refused.
#' * **Identifiers.** Every message is also refused while a predictor looks like an identifier: it
#'   has a name such as `id`, `patient` or `surname`, or its levels average under 5 rows and are
#'   serial numbers or at least 10. This is a guess, so read the `preview`.
#' * **Folds.** Where new random folds would break `min_rows` or take the last tenth of `max_plans`,
#'   those of an earlier cross-validation are used, and the analyst is told. So repeated calls keep
#'   working. Folds given by `foldid` are never replaced.
#' * **The ledger.** Each charge is on the disk before its reply is sent. Servers that share a
#'   ledger share one budget. If it is damaged, or removed while in use, every message is refused.
#'   To grant more, raise `budget`. With a two-sided formula, fold plans start afresh when the
#'   number of rows changes.
#'
#' @section Named analysts:
#' `analysts` is a CSV file with a row for each. Give only your key in `tls`, as `list(key = )`.
#' ```
#' name,url,trust,budget
#' ada,tls+tcp://0.0.0.0:5555,ada.crt,2000000
#' grace,tls+tcp://0.0.0.0:5556,grace.crt,
#' ```
#' Each has an address of their own, which admits only the certificate in `trust`, a path from the
#' file's folder. The optional `budget` limits that analyst, within the `budget` of all. An optional
#' column `dial` overrides the argument. With `tls = FALSE` there is no `trust`.
#'
#' Changes to the file or its certificates take effect at once, so removing a row drops that
#' analyst's connections. A faulty row shuts out its analyst, and an unreadable file everyone. A
#' data frame with the same columns fixes the rows, but not what their certificate files hold.
#'
#' @section Audit log:
#' Each message gets a line before its reply is sent. If the line cannot be written, the analyst
#' gets only a refusal that says so. The log may be rotated or deleted at any time. Except on
#' Windows, only its owner can read it. Read it with [audit_summary()], or `read.delim(quote = "")`.
#'
#' | Column | Content |
#' |---|---|
#' | `time` | In UTC |
#' | `asked`, `outcome` | The kinds of the message and its reply, as in [fspg_protocol] |
#' | `round`, `bytes_in`, `bytes_out` | The message's number, and the sizes of both |
#' | `detail` | The queries by kind, their cost and least mu; a fold plan; or why it refused |
#' | `analyst` | Their name, or without `analysts` that of the `trust` file |
#'
#' Lines whose `outcome` is `none` are the holder's own. `start`, and `reopen` at the top of a new
#' file, give the version, the digest of the data, the policy and the analysts. `analysts` records a
#' change in those. `model` gives an analyst's model in words, before the messages about it. In a
#' log whose header has no `analyst`, the name ends the `detail`, in brackets.
#' Failed handshakes and oversized messages never reach R, and are not logged.
#'
#' @return The path of the audit log, invisibly, once the server has been `idle`. With `preview`,
#'   the lines that were printed, invisibly.
#' @seealso `vignette("service", package = "fspg")`, on leaving a holder running.
#' @examples
#' serve_client(~ Sepal.Length + Species, iris, preview = TRUE)
#' serve_client(mpg ~ wt + factor(cyl), mtcars, preview = TRUE)
#'
#' # See ?connect_clients for a holder and an analyst together.
#' @export
serve_client <- function(formula, data, url, tls, ..., weights = NULL,
                         na.action = NULL, # nolint: object_name_linter.
                         dial = FALSE, min_rows = 3, min_level_rows = 3, min_mu = 0, budget = 1e7,
                         max_plans = 100, max_columns = 5000, max_batch = 2048, max_bytes = 2^24,
                         audit = NULL, idle = Inf, threads = getOption("fspg.threads", 2),
                         privacy = NULL, ledger = NULL, analysts = NULL, max_columns_per_row = Inf,
                         public_levels = FALSE, allow_identifiers = FALSE, preview = FALSE,
                         subsets = TRUE, responses = TRUE, max_leverage = 0.99,
                         cluster = NULL) {
  refuse_unknown(serve_client, ...)
  check_formula(if (!missing(formula)) formula, sides = 1:2)
  check_flag(preview, "preview")
  if (!preview) {
    need_nanonext()
    next_analysts <- analyst_source(analysts, if (!missing(url)) url, if (!missing(tls)) tls, dial)
  }
  check_count(threads, "threads")
  if (!identical(idle, Inf)) check_number(idle, "idle")
  policy <- do.call(holder_policy, mget(names(formals(holder_policy))))
  if (length(formula) == 3L) refuse_model_rules(policy)
  weights <- rethrow(weights, "`weights` must be a column's name in quotes, or numbers: ")
  cluster <- rethrow(cluster, "`cluster` must be a column's name in quotes, or labels: ")
  if (missing(data)) data <- NULL
  kept <- ledger
  if (inherits(privacy, "fspg_privacy_budget")) kept <- privacy$ledger <- budget_ledger(privacy)
  if (!preview) check_log_apart(audit, kept)
  server <- if (is.null(privacy)) {
    shard <- formula_shard(formula, data, weights, na.action, cluster = cluster)
    exact_server(shard, policy, threads, if (!preview) ledger)
  } else {
    allowed <- c(private_rules, if (length(formula) == 2L) "max_columns")
    refuse_exact_rules(mget(setdiff(c(names(policy), "ledger", "cluster"), allowed)))
    noisy_server(private_server(formula, data, privacy, weights, na.action, policy))
  }
  if (preview) {
    lines <- server$preview()
    writeLines(lines)
    fspg_note(server[["column_notes"]])
    return(invisible(lines))
  }
  invisible(run_server(next_analysts, server, audit, idle, max_bytes))
}
