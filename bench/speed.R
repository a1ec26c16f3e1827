# The time and the gap of a 50-lambda path, for each package and workload.
source("bench/common.R")

#' Each package's coefficients and seconds
#' @param workload,penalty (string) The problem.
#' @noRd
time_paths <- function(workload, penalty) {
  w <- make_workload(workload)
  too_slow <- if (workload == "tall" && penalty == "mcp") c("hdqr", "rqPen") # many minutes each
  ours <- list(
    fspg = function() coef(fit_ours(w, penalty)),
    `fspg, 1 thread` = function() coef(fit_ours(w, penalty, threads = 1)),
    `fspg, portable` = function() {
      Sys.setenv(FSPG_KERNEL = "portable")
      on.exit(Sys.unsetenv("FSPG_KERNEL"))
      coef(fit_ours(w, penalty))
    }
  )
  runs <- lapply(setNames(nm = setdiff(names(peer_paths), too_slow)), function(peer) {
    # The machine's speed drifts, and our calls are brief, so they are timed beside every peer.
    list(ours = lapply(ours, timed, budget = 0.3),
         peer = timed_package(peer, function() peer_paths[[peer]](w, penalty), 1))
  })
  own <- lapply(setNames(nm = names(ours)), function(variant) {
    seconds <- vapply(runs, function(beside) beside$ours[[variant]]$seconds, 0)
    list(value = runs[[1]]$ours[[variant]]$value, seconds = median(seconds))
  })
  message("Timed ", workload, ", ", penalty)
  Filter(function(run) !is.null(run$value), c(own, lapply(runs, `[[`, "peer")))
}

workloads <- c("paper", "crime", "spectra", "tall", "wide")
timings <- lapply(setNames(nm = workloads), function(workload) {
  lapply(c(lasso = "lasso", mcp = "mcp"), time_paths, workload = workload)
})

keep(name = "speed", across(function(workload, penalty) {
  w <- make_workload(workload)
  runs <- timings[[workload]][[penalty]]
  across(function(package) {
    # Our variants give the same bits, the larger workloads' programs take many minutes, and the
    # simplex method takes the spectra's for singular.
    skipped <- startsWith(package, "fspg,") || !workload %in% c("paper", "crime")
    gap <- if (skipped) NA else max(vapply(c(10, 25, 40, 50), function(k) {
      stationarity_gap(runs[[package]]$value[, k], w$x, w$y, w$tau, w$lambda[k], penalty)
    }, 0))
    rounds <- if (package == "fspg") fit_ours(w, penalty)$rounds else NA
    data.frame(workload, penalty, package, seconds = runs[[package]]$seconds, gap, rounds)
  }, package = names(runs))
}, workload = workloads, penalty = c("lasso", "mcp")))

packages <- c("fspg", names(peer_paths))
processor <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
keep(name = "machine", data.frame(
  processor = sub(".*: ", "", processor[1]), cores = length(processor),
  avx512 = any(grepl("avx512f", readLines("/proc/cpuinfo"))),
  r = as.character(getRversion()), blas = basename(dirname(extSoftVersion()[["BLAS"]])),
  packages = toString(paste(packages, vapply(packages, utils::packageDescription, "",
                                             fields = "Version")))
))
