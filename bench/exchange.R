# How near a study by exchanges comes to the pooled rows, beside what studies do today: each site's
# own `rq`, averaged by inverse variance. An argument of "near", "loss", "coverage" or "reply" runs
# only that table.

source("bench/common.R")
source("bench/exchange-studies.R")
taus <- c(0.1, 0.5, 0.9)

#' A rehearsal at every tau, in which sites drop their small cells
#' @param formula (formula), data (data.frame), ... (any)
#' @noRd
rehearse <- function(formula, data, ...) {
  exchange_fspg(formula, data, client = "site", tau = taus, small = "drop", ...)
}

#' An unpenalised study by files, after each of its exchanges
#' @param formula (formula), data (data.frame)
#' @noRd
by_files <- function(formula, data) {
  rows <- split(data, data$site)
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  study <- exchange_fspg(
    formula, data[0, ], tau = taus, lambda = 0, sites = names(rows), folder = folder
  )
  fits <- list()
  suppressMessages(while (!study$done) {
    for (site in names(rows)) answer_request(study$request, rows[[site]], site, small = "drop")
    study <- resume_exchange(folder)
    fits <- c(fits, list(study))
  })
  fits
}

#' The estimates and errors of `rq`, with a row for each coefficient
#' @param x (matrix), y (numeric), tau (number)
#' @noRd
rq_table <- function(x, y, tau) {
  fit <- suppressWarnings(quantreg::rq(y ~ x - 1, tau, method = "fn"))
  `rownames<-`(suppressWarnings(summary(fit, se = "nid"))$coefficients[, 1:2], colnames(x))
}

#' Each site's `rq`, averaged term by term by inverse variance. A site skips columns that it lacks.
#' @param x (matrix), y (numeric), site (vector), tau (number)
#' @noRd
averaged_rq <- function(x, y, site, tau) {
  tables <- vapply(split(seq_along(y), site), function(own) {
    parts <- qr(x[own, ])
    kept <- sort(parts$pivot[seq_len(parts$rank)])
    table <- matrix(NA_real_, ncol(x), 2)
    table[kept, ] <- tryCatch(rq_table(x[own, kept], y[own], tau), error = function(error) NA)
    table
  }, matrix(0, ncol(x), 2))
  weights <- 1 / tables[, 2, ]^2
  total <- rowSums(weights, na.rm = TRUE)
  cbind(rowSums(weights * tables[, 1, ], na.rm = TRUE) / total, 1 / sqrt(total))
}

#' The worst slope's distance from pooled `rq`, in its standard errors
#' @param study (list) From `public_study()`.
#' @noRd
nearness <- function(study) {
  x <- model.matrix(study$formula, study$data)
  y <- model.response(model.frame(study$formula, study$data))
  fits <- by_files(study$formula, study$data)
  after <- c(after_1 = 1, after_2 = 2, after_3 = 3, after_5 = 5)
  do.call(rbind, lapply(taus, function(tau) {
    exact <- rq_table(x, y, tau)
    distance <- function(estimate) max((abs(estimate - exact[, 1]) / exact[, 2])[-1])
    data.frame(
      rows = length(y), sites = length(fits[[1]]$sites), tau,
      lapply(after, function(count) distance(coef(fits[[min(count, length(fits))]], tau))),
      ends_after = length(fits),
      averaged = distance(averaged_rq(x, y, study$data$site, tau)[, 1])
    )
  }))
}

#' The mean ratio of test loss to that of `cv_fspg()`, over some splits
#' @param study (list), penalty (string), splits (count)
#' @noRd
loss_ratios <- function(study, penalty, splits = 3) {
  data <- study$data
  x <- model.matrix(study$wide, data)
  y <- model.response(model.frame(study$wide, data))
  ratios <- vapply(seq_len(splits), function(split) {
    set.seed(split)
    train <- sample(nrow(data), min(round(0.7 * nrow(data)), 3000))
    loss <- function(coefficients) {
      residuals <- y[-train] - x[-train, ] %*% coefficients
      colMeans(residuals * (rep(taus, each = nrow(residuals)) - (residuals < 0)))
    }
    exact <- suppressMessages(cv_fspg(x[train, -1], y[train], taus, penalty))
    fit <- rehearse(study$wide, data[train, ], penalty = penalty, exchanges = 4)
    averaged <- vapply(taus, function(tau) {
      averaged_rq(x[train, ], y[train], data$site[train], tau)[, 1]
    }, x[1, ])
    cbind(loss(coef(fit)), loss(averaged)) / loss(coef(exact, lambda = "min"))
  }, matrix(0, 3, 2))
  means <- rowMeans(ratios, dims = 2)
  data.frame(
    columns = ncol(x) - 1, penalty, splits, tau = taus, study = means[, 1], averaged = means[, 2]
  )
}

#' Five sites with shifted columns, and skewed noise whose spread differs between and within them
#' @param rows (count) For each site.
#' @noRd
simulated_sites <- function(rows) {
  site <- rep(1:5, each = rows)
  count <- length(site)
  data <- data.frame(
    normal = rnorm(count) + site / 2, skewed = rexp(count) * (1 + site / 4),
    treated = rbinom(count, 1, site / 8 + 0.1), noisy = rbinom(count, 1, 0.2)
  )
  noise <- (0.5 + site / 3) * (1 + 4 * data$noisy) * (rgamma(count, 3) - 2.5)
  cbind(data, y = rowSums(data) + noise, site)
}

#' The share of 95% intervals that cover each slope of a fit to 2.5 million rows
#' @param draws (count)
#' @noRd
coverage <- function(draws = 1000) {
  set.seed(1)
  model <- y ~ normal + skewed + treated + noisy
  truth <- coef(fspg(model, simulated_sites(5e5), taus, lambda = 0))[-1, ]
  covers <- replicate(draws, {
    data <- simulated_sites(200)
    ends <- confint(rehearse(model, data, lambda = 0), rownames(truth))
    averaged <- do.call(rbind, lapply(taus, function(tau) {
      averaged_rq(model.matrix(model, data), data$y, data$site, tau)[-1, ]
    }))
    cbind(
      study = ends[, 1] < c(truth) & ends[, 2] > c(truth),
      averaged = abs(averaged[, 1] - c(truth)) < qnorm(0.975) * averaged[, 2]
    )
  })
  data.frame(tau = taus[col(truth)], term = rownames(truth), draws, rowMeans(covers, dims = 2))
}

#' The seconds and bytes of a site's first two replies
#' @param rows,terms (count)
#' @noRd
reply_costs <- function(rows, terms) {
  set.seed(1)
  data <- as.data.frame(matrix(rnorm(rows * terms), rows))
  data$y <- rowSums(data) + (1 + abs(data$V1)) * rt(rows, 5)
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  study <- exchange_fspg(y ~ ., data[0, ], lambda = 0, sites = "one", folder = folder)
  do.call(rbind, lapply(1:2, function(exchange) {
    request <- resume_exchange(folder)$request
    reply <- timed(function() suppressMessages(answer_request(request, data, "one")), 6)
    data.frame(rows, terms, exchange, seconds = reply$seconds, bytes = file.size(reply$value))
  }))
}

#' A table for each study, stacked, with whether it was held out
#' @param measure (function) Takes a study.
#' @noRd
over_studies <- function(measure) {
  sets <- list(tuning_studies(), held_out_studies())
  studies <- do.call(c, sets)
  tables <- Map(function(study, data, held_out) cbind(data, held_out, measure(study)),
                studies, names(studies), rep(c(FALSE, TRUE), lengths(sets)))
  do.call(rbind, unname(tables))
}

tables <- list(
  near = function() over_studies(nearness),
  loss = function() {
    over_studies(function(study) rbind(loss_ratios(study, "lasso"), loss_ratios(study, "mcp")))
  },
  coverage = coverage,
  reply = function() rbind(reply_costs(1e4, 10), reply_costs(1e6, 20))
)
if (sys.nframe() == 0L) {
  chosen <- intersect(commandArgs(trailingOnly = TRUE), names(tables))
  for (name in if (length(chosen)) chosen else names(tables)) {
    keep(tables[[name]](), paste0("exchange-", name))
  }
}
