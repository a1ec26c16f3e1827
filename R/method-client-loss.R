#' Held-out loss and coverage at each client
#'
#' Shows whether the shared model serves some client badly. Each row of data is scored by the fit
#' that left its fold out. With `foldid = "client"` the table says how well the model carries over
#' to a client that it has never seen.
#'
#' @param object (cv_fspg) From [cv_fspg()].
#' @inheritParams coef.fspg
#' @return A data frame with a row for each client and fit:
#' * `client`, `tau` and `lambda`.
#' * `rows` and `weight`: how much the client holds.
#' * `loss`: its weighted mean check loss.
#' * `coverage`: the weighted share of its responses at or below their prediction.
#' * `below`: the share strictly below it. This is less than `coverage` only if responses tie with
#'   their predictions, as counts do. Holders that run fspg 0.1.0 do not report ties.
#'
#' A client is served well if `tau` lies between `below` and `coverage`, give or take
#' `sqrt(tau * (1 - tau) / rows)`. One with no weight has `NA` for the last three.
#' @examples
#' cars <- transform(mtcars, cyl = paste(cyl, "cylinders"))
#' set.seed(1)
#' cv <- cv_fspg(mpg ~ wt + hp + qsec, cars, client = "cyl", nfolds = 5)
#' client_loss(cv)
#' plot(cv, type = "clients")
#' @export
client_loss <- function(object, lambda = "min", tau = NULL) {
  check_fit(object, "cv_fspg")
  chosen <- choose_fits(object, lambda, tau)
  clients <- object$fit$clients
  weight <- object$held_out$weight
  mean_of <- function(sums) {
    sums <- t(matrix(sums, ncol = length(clients))[chosen$index, , drop = FALSE])
    as.vector(sums / replace(weight, weight == 0, NA))
  }
  data.frame(
    client = clients,
    tau = rep(chosen$tau, each = length(clients)),
    lambda = rep(chosen$lambda, each = length(clients)),
    rows = unname(object$fit$rows), weight = weight,
    loss = mean_of(object$held_out$loss), coverage = mean_of(object$held_out$covered),
    below = mean_of(object$held_out$covered - (object$held_out$tied %||% 0))
  )
}
