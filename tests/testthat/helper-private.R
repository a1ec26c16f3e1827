# The private mode with a seeded generator in place of the system's, so that tests repeat.
seeded_random <- function(seed) random_stream(sodium::sha256(charToRaw(as.character(seed))))

skip_if_not_private <- function() {
  skip_if_not_installed("sodium")
  skip_if_not_installed("filelock")
}

private_bounds <- list(y = c(-15, 15), u = c(-4, 4), v = c(0.5, 6), g = c("a", "b", "c"))

private_data <- function(n, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(u = rnorm(n), v = runif(n, 1, 5), g = sample(c("a", "b"), n, replace = TRUE))
  data$y <- 1 + 2 * data$u - (data$g == "b") + rnorm(n)
  data
}

private_holder <- function(data, formula = y ~ u + v + g, epsilon = 1, ledger = NULL, seed = 1,
                           sharing = new_sharing(), bounds = private_bounds, weights = NULL) {
  rows <- private_frame_rows(formula, data, bounds, weights)
  new_private_holder(rows, epsilon, 1e-6, ledger, sharing, seeded_random(seed))
}

# The body of a request. Each query has the `sigma` of the noise that one holder adds.
private_body <- function(queries, sigma, id = 1, nonces = list()) {
  id <- c(writeBin(as.double(id), raw()), raw(8))
  private_write_request(id, nonces, Map(c, queries, sigma = sigma))
}

# What a holder makes of a request: its opened reply, with the `reason` of a refusal.
ask_holder <- function(holder, body) {
  bytes <- wire_seal("request", 1L, raw(16), holder$identity, body)
  reply <- wire_open(respond_privately(holder, bytes)$bytes)
  if (reply$kind == "refusal") reply$reason <- wire_read_texts(reply$body)
  reply
}

count_query <- function() list(private_query("moments", NA))

rho_spent <- function(holder) sum(update_ledger(holder$ledger)$charges)

# `private_fspg()` on rows in this process, with seeded noise.
seeded_fit <- function(rows, formula = NULL, ..., epsilon = 1, holders = 3, honest = 1, seed = 1,
                       penalty_factor = NULL) {
  random <- seeded_random(seed)
  local <- list(rows = rows, clients = as.character(seq_len(holders)))
  clients <- quietly(local_private_clients(local, formula, epsilon, 1e-6, honest, random))
  fit_privately(clients, private_settings(...), penalty_factor, epsilon, 1e-6, random)
}

# A private holder who offers columns. `...` are its rules, as in `serve_client()`.
offering_holder <- function(data, formula = ~ y + u + v + g, epsilon = 1, bounds = private_bounds,
                            seed = 1, weights = NULL, ledger = NULL, sharing = new_sharing(), ...) {
  policy <- modifyList(list(subsets = TRUE, responses = TRUE, max_columns = 5000), list(...))
  offer <- private_offer(formula, data, bounds, weights, policy)
  new_private_holder(offer, epsilon, 1e-6, ledger, sharing, seeded_random(seed))
}
