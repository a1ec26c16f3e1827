shards <- remote_shards()
model <- y ~ u * g + v + noise + flag + offset(o)

test_that("every method and penalty gives the in-process fit", {
  clients <- direct_clients(model, shards)
  cases <- c(
    lapply(c("mcp", "scad", "lasso"), function(penalty) list(penalty = penalty, nlambda = 12)),
    lapply(c("plain", "fhpg", "fpg", "sub"), function(method) {
      control <- fspg_control(tol = 0, max_rounds = 40, mu = if (method == "fhpg") 0.5)
      list(method = method, lambda = 0.05, control = control)
    }),
    list(
      list(tau = c(0.1, 0.5, 0.9), nlambda = 6), list(intercept = FALSE, nlambda = 6),
      list(standardize = FALSE, alpha = 0.5, lambda = c(0.1, 0), penalty_factor = c(v = 0))
    )
  )
  for (case in cases) {
    remote <- quietly(do.call(fspg, c(list(clients), case)))
    local <- quietly(do.call(fspg, c(list(model, shards), case)))
    expect_same_fit(remote, local)
    expect_equal(predict(remote, shards$west), predict(local, shards$west), tolerance = 1e-8)
  }
  expect_identical(remote[c("rows", "dropped", "nobs")], local[c("rows", "dropped", "nobs")])
})

test_that("cross-validation is the in-process one, however the folds are chosen", {
  clients <- direct_clients(model, shards)
  given <- lapply(shards, function(shard) rep_len(c("p", "q", "r"), nrow(shard)))
  expect_same_cv(clients, model, shards, nfolds = 4, tau = c(0.3, 0.7), nlambda = 6)
  expect_same_cv(clients, model, shards, foldid = "client", nlambda = 6)
  expect_same_cv(clients, model, shards, foldid = rev(given), nlambda = 6)
  expect_error(
    cv_fspg(clients, foldid = lapply(given, `[`, -1)), "north.*length 69",
    class = "fspg_error"
  )
})

test_that("a holder's weights are the in-process weights", {
  clients <- direct_clients(y ~ ., shards, weights = "w")
  cv <- expect_same_cv(clients, y ~ ., shards, nfolds = 3, nlambda = 6, local = list(weights = "w"))
  expect_equal(cv$fit$size, sum(stats::na.omit(do.call(rbind, shards))$w))
})

test_that("splitting batches changes the rounds and not the fit", {
  whole <- direct_clients(model, shards)
  rounds <- expect_same_cv(whole, model, shards, nfolds = 3, nlambda = 5)$rounds
  for (limit in list(list(max_batch = 3), list(max_bytes = 1500))) {
    clients <- do.call(direct_clients, c(list(model, shards), limit))
    before <- clients$traffic[["rounds"]]
    cv <- expect_same_cv(clients, model, shards, nfolds = 3, nlambda = 5)
    expect_gt(cv$rounds, rounds)
    expect_equal(cv$rounds, clients$traffic[["rounds"]] - before)
  }
})

test_that("the order of variables, terms and levels at a client changes nothing", {
  coded <- lapply(shards, function(shard) {
    transform(shard, g = factor(g, c("d", "c", "b", "a")), day = as.Date("2020-01-01") + w)
  })
  coded$west$g <- droplevels(coded$west$g)
  formulas <- list(y ~ u * g + day, y ~ day + g * u, y ~ u:g + g + day + u)
  remote <- fspg(direct_clients(formulas, coded), lambda = 0.03)
  local <- fspg(formulas[[1]], coded, lambda = 0.03)
  expect_same_fit(remote, local)
  expect_equal(predict(remote, coded$south), predict(local, coded$south), tolerance = 1e-8)
})

test_that("the session's contrasts and a formula with no predictor are honoured", {
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  for (formula in c(y ~ g + u, y ~ 1, y ~ 0 + g)) {
    remote <- fspg(direct_clients(formula, shards), lambda = 0.01)
    local <- fspg(formula, shards, lambda = 0.01)
    expect_same_fit(remote, local)
    expect_equal(predict(remote, shards$west), predict(local, shards$west), tolerance = 1e-8)
  }
})

test_that("a client with no complete row is reported and skipped", {
  shards$north$v <- NA
  clients <- direct_clients(model, shards)
  expect_message(fspg(clients, lambda = 0.1), "north", class = "fspg_note")
  expect_same_cv(clients, model, shards, nfolds = 3, nlambda = 4)
})

test_that("clients that disagree are named", {
  pair <- shards[1:2]
  disagree <- function(formulas, pattern, data = pair) {
    expect_error(direct_clients(formulas, data), pattern, class = "fspg_error")
  }
  disagree(list(y ~ u + v, y ~ u), "south.*lacks.*\"v\"")
  disagree(list(y ~ u * v, y ~ u + v), "north.*\"u\":\"v\".*south")
  disagree(list(y ~ u, o ~ u), "north.*response")
  disagree(list(y ~ u, y ~ u + offset(o)), "south.*offset")
  disagree(list(y ~ u, y ~ u - 1), "intercept")
  with_cut <- function(k) y ~ pmin(u, k)
  disagree(lapply(1:2, with_cut), "values from outside the data")
  pair$south$v <- rep_len(c("low", "high"), 90)
  disagree(y ~ v, "\"v\" is numeric.*north.*text.*south", pair)
})

test_that("what belongs with the rows is refused at the coordinator", {
  clients <- direct_clients(model, shards)
  expect_error(fspg(clients, weights = 1), "`weights`.*where the rows are", class = "fspg_error")
  expect_error(fspg(clients, 0.9), "tau = 0.9", class = "fspg_error")
  expect_error(fspg(clients, method = "siad"), "needs the rows", class = "fspg_error")
})

test_that("folds that leave no weight to fit are refused", {
  shards <- lapply(shards, transform, w = 0)
  shards$west$w <- 1
  clients <- direct_clients(y ~ u, shards, weights = "w")
  expect_error(cv_fspg(clients, foldid = "client"), "outside fold 3", class = "fspg_error")
})

test_that("a fit keeps no connection, and its traffic does not grow with the rows", {
  control <- fspg_control(tol = 0, max_rounds = 20)
  fit_to <- function(rows) {
    clients <- direct_clients(model, remote_shards(c(a = rows, b = rows)))
    fspg(clients, lambda = 0.1, control = control)
  }
  small <- fit_to(2000)
  large <- fit_to(20000)
  expect_lt(sum(large$bytes), 1.5 * sum(small$bytes))
  expect_lt(length(serialize(large, NULL)), 20000)
})

test_that("clients print their model and their rows, and cannot be used once closed", {
  clients <- direct_clients(model, shards)
  expect_snapshot(clients)
  close(clients)
  expect_null(close(clients))
  expect_error(fspg(clients), "closed", class = "fspg_error")
})

test_that("a private holder is known by its refusal's code or by its answer, never by wording", {
  skip_if_not_private()
  rows <- private_data(60)
  # A holder of version 2 sends no code, and this one's reason says nothing.
  answer <- function(holder, bytes, version) {
    reply <- wire_open(respond_privately(holder, bytes)$bytes)
    if (reply$version > version) reply[c("kind", "version")] <- list("refusal", 1L)
    if (reply$kind == "refusal") {
      reply$body <- wire_write_texts(c(if (reply$version == 3L) "private", "No."))
    }
    do.call(wire_seal, reply)
  }
  deliver_privately <- function(transport, messages, who) {
    Map(answer, transport$holders[who], messages, transport$speaks[who])
  }
  registerS3method("deliver", "reworded", deliver_privately, envir = asNamespace("fspg"))
  registerS3method("hang_up", "reworded", function(transport) NULL, envir = asNamespace("fspg"))
  holders <- list(private_holder(rows, seed = 1), private_holder(rows, seed = 2))
  for (speaks in list(c(3L, 3L), c(3L, 2L), c(2L, 2L))) {
    transport <- new_transport(
      "reworded", "here", "client", Inf, Inf, "", holders = holders, speaks = speaks
    )
    clients <- new_clients(transport, c("a", "b"), NULL)
    expect_s3_class(clients, "fspg_private_clients")
    expect_identical(clients$versions, speaks)
  }

  claim <- function(bytes, k) {
    wire_seal("refusal", 1L, raw(16), raw(16), wire_write_texts("This holder is private"), 1L)
  }
  error <- expect_refused(direct_clients(y ~ u, list(a = rows), tamper = claim), "the hello")
  expect_identical(error$code, "unstated")
})
