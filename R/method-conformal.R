#' Use prediction bands
#'
#' `predict()` gives the bands of new rows. `plot()` shows each client's coverage and mean length on
#' the reserved rows, beside the range that chance allows. With one margin, a client outside that
#' range is served badly, and calls for `by_client = TRUE`.
#'
#' @param object,x (conformal_fspg) From [conformal_fspg()].
#' @inheritParams predict.fspg
#' @param client (vector or NULL) For bands by client, the client of each new row, or of all. `NULL`
#'   takes the column that was named in the fit, or the names of a list.
#' @param digits (count) Significant digits.
#' @param ... (any) Graphical parameters for `plot()`. An error in `predict()`.
#' @return `predict()` returns a matrix with columns `fit`, `lwr` and `upr`. `fit` is the median, or
#'   the nearer end if that lies outside the band. An incomplete row gets `NA`. `coef()` returns
#'   their coefficients, without the margin. The others return `x`, invisibly.
#' @examples
#' set.seed(1)
#' bands <- conformal_fspg(weight ~ Time, ChickWeight, client = "Diet", by_client = TRUE)
#' predict(bands, data.frame(Time = 10, Diet = 1:4))
#' plot(bands)
#' @export
predict.conformal_fspg <- function(object, newdata, ..., client = NULL, offset = NULL) {
  check_dots("predict.conformal_fspg", NULL, ...)
  check_fit(object, "conformal_fspg")
  check_newdata(newdata)
  parts <- new_parts(newdata, names(object$blueprint[["inputs"]]))
  values <- new_predictions(object, parts, cbind(object$coefficients, 0), offset)
  margin <- new_margins(object, parts, client, nrow(values))
  # The rows were fitted less their offset, so that is where the band is cut off.
  floor <- if (object$non_negative) ifelse(margin < Inf, values[, 4L], -Inf) else -Inf
  lower <- pmax(values[, 2L] - margin, floor)
  upper <- values[, 3L] + margin
  # Where the ends cross, the band shrinks to a point.
  point <- pmax((lower + upper) / 2, floor)
  crossed <- which(lower > upper)
  lower[crossed] <- upper[crossed] <- point[crossed]
  bands <- cbind(fit = pmin(pmax(values[, 1L], lower), upper), lwr = lower, upr = upper)
  `rownames<-`(bands, rownames(values))
}

#' The margin of each new row
#' @param bands (conformal_fspg), client (any), rows (integer)
#' @param parts (list) From `new_parts()`.
#' @noRd
new_margins <- function(bands, parts, client, rows) {
  if (length(bands$margin) == 1L) return(rep(unname(bands$margin), rows))
  known <- names(bands$margin)
  client <- new_row_clients(client, parts, rows, known, bands$client_column)
  if (is.null(client)) {
    fspg_abort("These bands are by client, so `predict()` needs `client`: one for each new row.")
  }
  found <- match_clients(client, known)
  for (name in as.character(client[is.na(found) & !is.na(client)])) {
    fspg_abort(
      "The bands were not calibrated at client ", quoted(name), ".", did_you_mean(name, known),
      " For other clients, use `by_client = FALSE`."
    )
  }
  unname(bands$margin[found])
}

#' @rdname predict.conformal_fspg
#' @export
coef.conformal_fspg <- function(object, ...) {
  refuse_unknown(coef.conformal_fspg, ...)
  if (object$intercept_row) object$coefficients else object$coefficients[-1L, , drop = FALSE]
}

#' @rdname predict.conformal_fspg
#' @export
print.conformal_fspg <- function(x, digits = 3, ...) {
  clients <- x$clients[x$clients$rows > 0L, ]
  writeLines(conformal_heading(x, digits))
  if (nrow(clients) > 1L) {
    some <- if (nrow(clients) > 10L) " of the 10 largest clients"
    cat("\nOn the reserved rows", some, ":\n", sep = "")
    largest <- sort(utils::head(order(-clients$rows), 10L))
    print_table(clients[largest, setdiff(names(clients), if (!x$by_client) "margin")], digits)
  }
  print_notes(x$notes)
  invisible(x)
}

#' The lines that say what some bands are
#' @param bands (conformal_fspg), digits (integer)
#' @noRd
conformal_heading <- function(bands, digits) {
  clients <- bands$clients
  terms <- counted(colSums(bands$coefficients[-1L, , drop = FALSE] != 0), "term")
  ends <- paste0("tau = ", grid_label(bands$tau), " (", terms, ")")
  bounded <- is.finite(clients$length)
  length <- stats::weighted.mean(clients$length[bounded], bands$weight[bounded])
  c(
    paste0(
      100 * bands$level, "% prediction bands, calibrated ",
      if (bands$by_client) "at each of " else "over ", counted(sum(clients$rows > 0L), "client")
    ),
    paste0(
      counted(sum(clients$rows), "row"), ", with ", counted(sum(clients$reserved), "row"),
      " reserved; ", counted(bands$rounds, "round")
    ),
    paste0(
      "From ", ends[2L], " to ", ends[3L],
      if (!bands$by_client) paste(", with margin", format(bands$margin, digits = digits)),
      if (bands$non_negative) ", cut off at 0"
    ),
    if (any(bounded)) {
      paste0("Mean length ", format(length, digits = digits), if (length(bands$notes)) " if finite")
    }
  )
}
