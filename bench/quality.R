# Estimation error, false terms and held-out loss after CV, on draws of the paper's first scenario.
source("bench/common.R")

tau <- 0.7
active <- c(6, 12, 15, 20)
training <- 1:10 # of each client's rows; the rest are held out

draws <- across(function(draw) {
  set.seed(draw)
  data <- simulate_clients(clients = 20, rows = 260, predictors = 100, active = active, tau = tau)
  x <- do.call(rbind, data$x)
  y <- unlist(data$y, use.names = FALSE)
  trained <- rep(1:260 %in% training, 20)
  w <- list(x = x[trained, ], y = y[trained], tau = tau)
  w$lambda <- first_lambda(scale(w$x), w$y, tau) * 0.1^seq(0, 1, length.out = 30)
  ours <- function(...) {
    coef(suppressMessages(cv_fspg(w$x, w$y, tau = tau, lambda = w$lambda, ...)))
  }
  fits <- list(
    fspg = ours(), `fspg, smoothing 0.1` = ours(smoothing = 0.1),
    `fspg, smoothing 0.3` = ours(smoothing = 0.3),
    `fspg, restarts` = ours(control = fspg_control(restarts = TRUE)),
    conquer = peer_cvs$conquer(w, "mcp"), rqPen = peer_cvs$rqPen(w, "mcp")
  )
  across(function(package) {
    fit <- fits[[package]]
    data.frame(
      package, error = sum((fit - data$coefficients)^2),
      # The first predictor scales the noise, so it belongs in the model too.
      false_terms = sum(fit[-1][-c(1, active)] != 0),
      loss = check_loss(y[!trained] - fit[1] - x[!trained, ] %*% fit[-1], tau)
    )
  }, package = names(fits))
}, draw = 1:100)

keep(name = "quality", across(function(package) {
  own <- draws[draws$package == package, -1]
  errors <- setNames(lapply(own, function(v) sd(v) / sqrt(length(v))), paste0(names(own), "_se"))
  data.frame(package, draws = nrow(own), lapply(own, mean), errors)
}, package = unique(draws$package)))
