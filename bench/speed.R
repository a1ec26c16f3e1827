# The time and the gap of a 50-lambda path, for each package and workload.
source("bench/common.R")

keep(name = "speed", across(function(workload, penalty) {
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
  peers <- lapply(peer_paths[!names(peer_paths) %in% too_slow], function(path) {
    # The machine's speed drifts, and our calls are brief, so they are timed beside every peer.
    list(ours = lapply(ours, timed, budget = 0.5), peer = timed(function() path(w, penalty), 1))
  })
  across(function(package) {
    run <- peers[[package]]$peer
    if (package %in% names(ours)) {
      seconds <- vapply(peers, function(beside) beside$ours[[package]]$seconds, 0)
      run <- list(value = ours[[package]](), seconds = median(seconds))
    }
    if (is.null(run$value)) return(NULL)
    gaps <- vapply(c(10, 25, 40, 50), function(k) {
      stationarity_gap(run$value[, k], w$x, w$y, w$tau, w$lambda[k], penalty)
    }, 0)
    rounds <- if (package == "fspg") fit_ours(w, penalty)$rounds else NA
    data.frame(workload, penalty, package, seconds = run$seconds, gap = max(gaps), rounds)
  }, package = c(names(ours), names(peers)))
}, workload = c("paper", "crime", "tall", "wide"), penalty = c("lasso", "mcp")))

packages <- c("fspg", names(peer_paths))
processor <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
keep(name = "machine", data.frame(
  processor = sub(".*: ", "", processor[1]), cores = length(processor),
  avx512 = any(grepl("avx512f", readLines("/proc/cpuinfo"))),
  r = as.character(getRversion()), blas = basename(dirname(extSoftVersion()[["BLAS"]])),
  packages = toString(paste(packages, vapply(packages, utils::packageDescription, "",
                                             fields = "Version")))
))
