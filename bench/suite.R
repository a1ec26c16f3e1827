# Default calls on the suite of problems, beside both releases and the fastest peer that is right.
source("bench/common.R")
source("bench/datasets.R")
source("bench/suite-problems.R")
source("bench/releases.R")

#' The value of a call, or NULL if it fails or outlasts its time. It runs in a fork.
#' @param call (function), seconds (number)
#' @noRd
within_time <- function(call, seconds) {
  job <- parallel::mcparallel(suppressWarnings(call()), silent = TRUE)
  value <- parallel::mccollect(job, wait = FALSE, timeout = seconds)[[1]]
  if (is.null(value)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  }
  if (!inherits(value, "try-error")) value
}

unpenalised_peers <- list(
  `quantreg, fn` = function(w, ...) quantreg::rq.fit.fnb(cbind(1, w$x), w$y, w$tau)$coefficients,
  `quantreg, br` = function(w, ...) quantreg::rq.fit.br(cbind(1, w$x), w$y, w$tau)$coefficients,
  `quantreg, pfn` = function(w, ...) quantreg::rq.fit.pfn(cbind(1, w$x), w$y, w$tau)$coefficients,
  conquer = function(w, ...) conquer::conquer(w$x, w$y, w$tau)$coeff
)

#' The fastest peer whose objective is within 1% of ours at every lambda, and its seconds
#'
#' Peers get scaled data and our lambdas. They are stopped once they are far slower than we are.
#' @param problem (list) Of the suite.
#' @param ours (list) From `time_problems()`.
#' @noRd
fastest_peer <- function(problem, ours) {
  none <- list(peer = NA, peer_seconds = NA)
  if (any(c("groups", "alpha") %in% names(problem))) return(none)
  penalty <- problem$penalty %||% "mcp"
  w <- list(x = scale(problem$x[, apply(problem$x, 2, sd) > 0]), lambda = ours$lambda)
  w$y <- problem$y / fit_problem(problem)$response_scale
  each_tau <- function(fit) lapply(problem$tau %||% 0.5, function(tau) fit(c(w, tau = tau)))
  objectives <- function(paths) {
    unlist(Map(function(path, tau) {
      vapply(seq_along(w$lambda), function(k) {
        objective(cbind(path)[, k], w$x, w$y, tau, w$lambda[k], penalty, concavity(penalty))
      }, 0)
    }, paths, problem$tau %||% 0.5))
  }
  least <- objectives(each_tau(function(w) {
    coef(suppressWarnings(fspg(w$x, w$y, w$tau, penalty, w$lambda, standardize = FALSE)))
  }))
  peers <- if (all(w$lambda == 0)) unpenalised_peers else peer_paths
  seconds <- vapply(names(peers), function(peer) {
    loadNamespace(sub(",.*", "", peer))
    within_time(seconds = 0.3 + 4 * ours$seconds, function() {
      run <- timed(function() each_tau(function(w) peers[[peer]](w, penalty)), 0.1)
      if (any(objectives(run$value) > 1.01 * least)) return(Inf)
      if (is.null(problem$foldid)) return(run$seconds)
      timed(function() each_tau(function(w) peer_cvs[[peer]](w, penalty)), 0.1)$seconds
    }) %||% Inf
  }, 0)
  if (min(seconds) == Inf) return(none)
  list(peer = names(which.min(seconds)), peer_seconds = min(seconds))
}

#' The mean share by which a release's objectives exceed ours at its own lambdas
#' @param problem (list) Of the suite.
#' @param theirs (list or NULL) From `time_problems()`.
#' @noRd
excess_of <- function(problem, theirs) {
  if (is.null(theirs)) return(NA)
  problem$foldid <- NULL
  problem$lambda <- theirs$lambda
  mean(theirs$objective / fit_problem(problem)$objective - 1)
}

RhpcBLASctl::blas_set_num_threads(1)
problems <- suite_problems()
runs <- lapply(list(NULL, release_library("0.1.0"), release_library("0.2.0")), time_problems,
               problems = problems)
keep(name = "suite", do.call(rbind, Map(function(name, problem, ours, first, second) {
  data.frame(
    problem = name, half = attr(problem, "half"), real = attr(problem, "real"),
    rows = nrow(problem$x), columns = ncol(problem$x), seconds = ours$seconds, rounds = ours$rounds,
    first_seconds = first$seconds %||% NA, first_excess = excess_of(problem, first),
    second_seconds = second$seconds, second_rounds = second$rounds, fastest_peer(problem, ours)
  )
}, names(problems), problems, runs[[1]], runs[[2]], runs[[3]])))
