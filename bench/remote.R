# Remote clients on loopback, in real processes. From the repository's root: Rscript bench/remote.R
# Linux only. `--installed` skips compiling the package.
# It writes vignettes/measured/remote.dcf, which the vignette on remote clients reads.

source("tools/install.R")
install_needed(c("callr", "nanonext"))
if (!"--installed" %in% commandArgs()) install_fspg()
library(fspg)
options(fspg.progress = FALSE)

model <- ViolentCrimesPerPop ~ .
crime_shards <- function(n) unname(split(crime[-(1:2)], rep_len(seq_len(n), nrow(crime))))

free_url <- function() {
  socket <- nanonext::socket(listen = "tcp://127.0.0.1:0")
  on.exit(close(socket))
  paste0("tcp://127.0.0.1:", nanonext::opt(socket$listener[[1]], "tcp-bound-port"))
}

# The body of a holder's process. `rows` is a data frame, or how many rows to simulate.
hold <- function(formula, rows, url, tls, delay, seed) {
  if (is.numeric(rows)) {
    set.seed(seed)
    rows <- as.data.frame(matrix(rnorm(rows * 20), rows))
    rows$y <- rows$V1 - rows$V2 + rnorm(nrow(rows))
  }
  respond <- asNamespace("fspg")$respond
  late <- function(holder, bytes) {
    Sys.sleep(delay)
    respond(holder, bytes)
  }
  if (delay > 0) utils::assignInNamespace("respond", late, "fspg")
  fspg::serve_client(formula, rows, url, tls, audit = tempfile(), idle = 300)
}

# The value of `use(urls)` while a process serves each shard.
with_holders <- function(shards, use, formula = model, tls = FALSE, delay = 0) {
  urls <- character()
  while (length(urls) < length(shards)) urls <- union(urls, free_url())
  holders <- lapply(seq_along(shards), function(k) {
    callr::r_bg(hold, list(formula, shards[[k]], urls[k], tls, delay, k))
  })
  on.exit(for (holder in holders) holder$kill())
  use(urls)
}

with_served <- function(shards, use, analyst = FALSE, ...) {
  with_holders(shards, ..., function(urls) {
    clients <- connect_clients(urls, analyst)
    on.exit(close(clients))
    use(clients)
  })
}

with_cluster <- function(shards, use, fast) {
  old <- options(socketOptions = if (fast) "no-delay")
  on.exit(options(old))
  worker <- if (fast) c("-e", shQuote("options(socketOptions='no-delay')"))
  cl <- parallel::makeCluster(length(shards), rscript_args = worker)
  on.exit(parallel::stopCluster(cl), add = TRUE)
  force(shards)
  use(suppressMessages(cluster_clients(cl, function(i) shards[[i]], model)))
}

# A fit, with the median elapsed and processor milliseconds of one of its rounds.
timed <- function(fit_once, repeats = 5) {
  times <- matrix(0, 2, repeats)
  for (k in seq_len(repeats)) {
    time <- system.time(fit <- suppressMessages(fit_once()))
    times[, k] <- 1000 * c(time[["elapsed"]], time[["user.self"]] + time[["sys.self"]]) / fit$rounds
  }
  list(fit = fit, elapsed = median(times[1, ]), processor = median(times[2, ]))
}

figures <- list()
record <- function(...) {
  values <- lapply(list(...), function(value) if (is.numeric(value)) signif(value, 6) else value)
  cat(sprintf("%-26s %s\n", names(values), unlist(values)), sep = "")
  figures <<- c(figures, values)
}

processor <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
record(
  processor = sub(".*: ", "", processor[1]), cores = parallel::detectCores(),
  r = format(getRversion()), nanonext = format(packageVersion("nanonext")),
  load = scan("/proc/loadavg", n = 1, quiet = TRUE)
)

# The time of a round with 2 clients. All of it counts as overhead, the sums included.
pair <- crime_shards(2)
path_round <- function(clients) timed(function() fspg(clients))$elapsed
# Default sockets stall on messages of over 4 kB, such as those of a cross-validation.
cv_round <- function(clients) timed(function() cv_fspg(clients, lambda = 0.01), 3)$elapsed
both <- function(clients) c(path_round(clients), cv_round(clients))
holder <- write_certificate(tempfile())
analyst <- write_certificate(tempfile())
rounds <- list(
  local = c(
    timed(function() fspg(model, pair))$elapsed,
    timed(function() cv_fspg(model, pair, lambda = 0.01))$elapsed
  ),
  tcp = with_served(pair, both),
  tls = with_served(
    pair, both,
    analyst = list(key = analyst$key, trust = holder$certificate),
    tls = list(key = holder$key, trust = analyst$certificate)
  ),
  cluster = with_cluster(pair, both, fast = TRUE),
  stalled = with_cluster(pair, both, fast = FALSE)
)
do.call(record, as.list(setNames(
  unlist(rounds), paste0(rep(names(rounds), each = 2), c("_path_ms", "_cv_ms"))
)))

# Concurrency: every holder waits before each reply.
delayed <- with_served(crime_shards(8), delay = 0.05, function(clients) {
  timed(function() fspg(clients, lambda = 0.05), 1)
})
record(delayed_clients = 8, delay_ms = 50, delayed_round_ms = delayed$elapsed)

# Twenty served clients: a path and a 10-fold cross-validation, against the same in one process.
twenty <- crime_shards(20)
with_served(twenty, function(clients) {
  for (penalty in c("mcp", "lasso")) {
    seeded <- function(...) {
      set.seed(1)
      suppressMessages(cv_fspg(..., penalty = penalty))
    }
    runs <- list(
      path = timed(function() fspg(clients, penalty = penalty), 1),
      cv = timed(function() seeded(clients), 1)
    )
    local <- list(path = fspg(model, twenty, penalty = penalty), cv = seeded(model, twenty))
    for (task in names(runs)) {
      run <- runs[[task]]
      slopes <- function(fit) coef(if (task == "cv") fit$fit else fit)
      values <- list(
        rounds = run$fit$rounds, bytes = sum(run$fit$bytes) / 20, round_ms = run$elapsed,
        client_ms = run$processor / 20,
        difference = max(abs(slopes(run$fit) - slopes(local[[task]])))
      )
      do.call(record, setNames(values, paste(penalty, task, names(values), sep = "_")))
    }
  }
})

# The peak resident memory of a fresh coordinator, over the same rounds on few rows and on many.
peak_megabytes <- function(urls) {
  clients <- fspg::connect_clients(urls, FALSE, timeout = 300)
  fspg::cv_fspg(clients, lambda = 0.01, control = fspg::fspg_control(tol = 0, max_rounds = 50))
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", peak)) / 1024
}
memory <- vapply(c(500, 50000), function(rows) {
  with_holders(rep(rows, 20), formula = y ~ ., function(urls) callr::r(peak_megabytes, list(urls)))
}, 0)
record(few_rows = 1e4, few_rows_mb = memory[1], many_rows = 1e6, many_rows_mb = memory[2])

write.dcf(figures, "vignettes/measured/remote.dcf")
