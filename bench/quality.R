# Every rule for choosing lambda, beside the peers' cross-validation, with MCP on three designs.
# fspg has its default grid. To save time conquer has 25 lambdas of its own, and rqPen is given 20
# over a decade.
source("bench/common.R")

draws <- 20
held_out <- 5000

#' Training rows, new rows, the true coefficients, and the columns that have an effect
#' @param rows (count) The training rows.
#' @param slopes (numeric) The effects of every fifth column, of 200 correlated ones.
#' @param tau (number) The quantile level.
#' @param draw,quantile (function) The errors' generator and quantile function.
#' @noRd
linear_design <- function(rows, slopes, tau, draw = rnorm, quantile = qnorm) {
  active <- 5 * seq_along(slopes)
  x <- correlated_normals(rows + held_out, 200, 0.5)
  list(
    x = x, y = drop(x[, active] %*% slopes) + draw(nrow(x)), trained = seq_len(nrow(x)) <= rows,
    tau = tau, active = active, target = c(quantile(tau), replace(numeric(200), active, slopes))
  )
}

designs <- list(
  paper = function() {
    data <- simulate_clients(clients = 20, rows = 10 + held_out / 20, predictors = 100, tau = 0.7)
    list(
      x = do.call(rbind, data$x), y = unlist(data$y, use.names = FALSE),
      trained = rep(seq_along(data$y[[1]]) <= 10, 20), tau = 0.7, active = data$active,
      # The first predictor scales the noise, so it is not false. The paper does not count it.
      excused = 1, target = data$coefficients
    )
  },
  weak = function() linear_design(300, c(1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2), 0.5),
  heavy = function() {
    linear_design(150, c(2, -1.5, 1.5, -1, 1), 0.3, function(n) rt(n, 2), function(tau) qt(tau, 2))
  }
)

#' The coefficients that each rule chooses
#' @param w (list) `x`, `y` and `tau`.
#' @noRd
our_choices <- function(w) {
  cv <- suppressMessages(cv_fspg(w$x, w$y, w$tau))
  rules <- c("min", "1se", "aic", "bic", "hbic", "pivotal")
  smoothed <- suppressMessages(fspg(w$x, w$y, w$tau, smoothing = 0.3))
  lenient <- function(fit) coef(fit, select_lambda(fit, "pivotal", noise_terms = 1))
  c(lapply(setNames(nm = rules), coef, object = cv), list(
    `pivotal, 1 noise term` = lenient(cv$fit),
    `pivotal, 1 noise term, smoothing 0.3` = lenient(smoothed),
    `bic, smoothing 0.3` = coef(smoothed, "bic")
  ))
}

peer_choices <- list(
  conquer = function(w) {
    conquer::conquer.cv.reg(w$x, w$y, tau = w$tau, penalty = "mcp", kfolds = 10,
                            numLambda = 25)$coeff.min
  },
  rqPen = function(w) {
    w$lambda <- first_lambda(scale(w$x), w$y, w$tau) * 0.1^seq(0, 1, length.out = 20)
    peer_cvs$rqPen(w, "mcp")
  }
)

scores <- across(function(design, draw) {
  set.seed(draw)
  d <- designs[[design]]()
  w <- list(x = d$x[d$trained, ], y = d$y[d$trained], tau = d$tau)
  peers <- lapply(peer_choices, function(peer) {
    set.seed(draw)
    peer(w)
  })
  set.seed(draw)
  fits <- c(our_choices(w), peers)
  across(function(rule) {
    fit <- fits[[rule]]
    data.frame(
      design, rule, error = sum((fit - d$target)^2),
      false_terms = sum(fit[-1][-c(d$active, d$excused)] != 0),
      missed_terms = sum(fit[-1][d$active] == 0),
      loss = check_loss(d$y[!d$trained] - fit[1] - d$x[!d$trained, ] %*% fit[-1], d$tau)
    )
  }, rule = names(fits))
}, design = names(designs), draw = seq_len(draws))

keep(name = "quality", across(function(design, rule) {
  own <- scores[scores$design == design & scores$rule == rule, -(1:2)]
  errors <- setNames(lapply(own, function(v) sd(v) / sqrt(length(v))), paste0(names(own), "_se"))
  data.frame(design, rule, draws = nrow(own), lapply(own, mean), errors)
}, design = names(designs), rule = unique(scores$rule)))
