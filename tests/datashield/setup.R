# The tests in this folder run the real DSI against DSLite's servers: see tools/test.R.

library(DSLite)
withr::local_options(datashield.progress = FALSE, .local_envir = teardown_env())

# Three unlike cohorts. The first lacks the reference level, and the second holds it as text.
cohorts <- function(rows = c(leeds = 400, oslo = 600, turin = 500)) {
  withr::local_seed(1)
  Map(rows, seq_along(rows), f = function(n, k) {
    wards <- c("medical", "surgical", "acute")
    own <- data.frame(
      id = paste0("person", k, "-", seq_len(n)), age = round(runif(n, 20, 60 + 10 * k), 1),
      ward = factor(sample(if (k == 1) wards[-1] else wards, n, TRUE), wards), noise = rnorm(n)
    )
    own$days <- 2 + own$age / 10 + 2 * (own$ward == "acute") + rexp(n, 1 / k)
    own$age[5] <- NA
    if (k == 2) own$ward <- as.character(own$ward)
    own
  })
}

# Connections on which each table is assigned to D. DSLite's servers share this process's options.
local_servers <- function(tables = cohorts(), without = NULL, frame = parent.frame()) {
  withr::local_options(default.fspg.max_replies = NULL, .local_envir = frame)
  servers <- Map(table = tables, name = names(tables), function(table, name) {
    config <- DSLite::defaultDSConfiguration(include = "fspg")
    if (name %in% without) config$AggregateMethods$name <- paste0("other", 1:3)
    DSLite::newDSLiteServer(list(table = table), config = config, home = tempfile())
  })
  # DSLite finds its servers here, and DSI keeps its errors here.
  home <- list2env(servers, parent = baseenv())
  withr::local_options(datashield.env = home, .local_envir = frame)
  logins <- data.frame(
    server = names(tables), url = names(tables), table = "table", driver = "DSLiteDriver"
  )
  connections <- suppressMessages(DSI::datashield.login(logins, assign = TRUE, symbol = "D"))
  withr::defer(DSI::datashield.logout(connections), frame)
  connections
}

# The refusal of a study, whose message must match a pattern.
refusal <- function(connections, pattern, formula = days ~ age + ward, ...) {
  error <- expect_error(
    exchange_fspg(formula, datashield_clients(connections, "D"), lambda = 0, ...), pattern,
    class = "fspg_refusal"
  )
  invisible(error)
}
