# What a fit with an intercept for each client must tell its user.

#' Whether a fit gives each client an intercept. One saved by an earlier release does not.
#' @param fit (fspg)
#' @noRd
has_effects <- function(fit) isTRUE(fit$settings[["client_effects"]])

#' The number of intercepts that a fit estimates
#' @param fit (fspg)
#' @noRd
intercept_count <- function(fit) {
  if (!has_effects(fit)) return(as.integer(fit$intercept))
  if (is.null(fit[["effects"]])) sum(fit$rows > 0L) else sum(!is.na(fit$effects[, 1L, 1L]))
}

#' Refuse client effects where they cannot be fitted
#' @param intercept (flag), federation (list)
#' @noRd
check_effects_possible <- function(intercept, federation) {
  if (!intercept) {
    fspg_abort("`client_effects` are intercepts, so the model needs one. Do not remove it.")
  }
  check_upgraded(federation, "an intercept of its own")
}

#' Warn of whatever client effects keep a new fit from estimating well
#' @param fit (fspg)
#' @noRd
warn_about_effects <- function(fit) {
  constant <- fit[["constant_within"]]
  if (length(constant)) fspg_warn(constant_within_note(fit), class = "fspg_constant_within")
  small <- small_clients_note(fit, fit$tau)
  if (length(small)) fspg_warn(small, class = "fspg_small_clients")
}

#' A note that names the columns which vary only between clients, or nothing
#' @param fit (fspg)
#' @noRd
constant_within_note <- function(fit) {
  columns <- fit[["constant_within"]]
  if (!length(columns)) return(NULL)
  one <- length(columns) == 1L
  paste0(
    if (one) "Column " else "Columns ", listed(quoted(columns), most = 20L),
    if (one) " is" else " are", " constant within every client, and so cannot be told from the ",
    "client effects. ", if (one) "Its coefficient is 0." else "Their coefficients are 0."
  )
}

#' A note that clients are too small for an intercept each, or nothing
#'
#' An intercept from few rows is pulled towards the client's median, and takes the slopes with it.
#' That bias does not shrink as clients are added, but standard errors do. When the response's
#' spread triples over a predictor's range, it is about `clients / (20 sqrt(rows) tail)` of them.
#' @param fit (fspg), tau (numeric)
#' @param intervals (flag) Whether the note is for intervals, which a smaller bias spoils.
#' @noRd
small_clients_note <- function(fit, tau, intervals = FALSE) {
  if (!has_effects(fit)) return(NULL)
  clients <- intercept_count(fit)
  tail <- pmin(tau, 1 - tau)
  small <- clients >= 10L & fit$size / clients * tail < 3 * (1 - 1e-9)
  if (intervals) small <- small | clients > 10 * sqrt(fit$size) * tail
  if (!any(small)) return(NULL)
  paste0(
    "The ", counted(clients, "client"), " have ", counted(signif(fit$size / clients, 2L), "row"),
    " each on average, too few for an intercept each at tau = ", listed(grid_label(tau[small])),
    ". Slopes of predictors that change the response's spread are biased",
    if (intervals) ", so their intervals may miss", ". Merge small clients",
    if (any(tail[small] < 0.4)) ", or use a `tau` nearer 0.5", "."
  )
}
