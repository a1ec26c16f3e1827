skip_if_not_private()

test_that("a ledger and a fit saved in format 1 open whole", {
  saved <- readRDS(test_path("fixtures", "private-format-1.rds"))
  expect_identical(coef(saved$object), saved$coef)
  expect_equal(predict(saved$object, saved$newdata), saved$predict)
  expect_output(print(saved$object), "epsilon 0.5 at delta 1e-06")
  expect_error(coef(modifyList(saved$object, list(format = 2L))), "needs a newer fspg")

  ledger <- withr::local_tempfile()
  file.copy(test_path("fixtures", "privacy-ledger-1.txt"), ledger)
  budget <- privacy_budget(1, bounds = private_bounds, ledger = ledger)
  # It paid for one fit at epsilon 0.5, and for one count with noise of 10 times the sensitivity.
  expect_equal(privacy_left(budget)$rho_spent, rho_allowed(0.5, 1e-6) + 1 / 200, tolerance = 1e-6)
  holder <- private_holder(private_data(3), ledger = ledger)
  expect_identical(ask_holder(holder, saved$request)$body, saved$reply)
})

test_that("a budget that cannot work is refused, and looking at one creates no ledger", {
  ledger <- withr::local_tempfile()
  expect_error(privacy_budget(bounds = private_bounds, ledger = ledger), "`epsilon` is missing")
  expect_error(privacy_budget(1, 0, private_bounds, ledger), "`delta` must be")
  expect_error(privacy_budget(1, ledger = ledger), "`bounds` must be a list")
  expect_error(privacy_budget(1, bounds = private_bounds), "`ledger` is missing")
  expect_output(print(privacy_budget(2, 1e-7, private_bounds, ledger)), "a fit with epsilon 2[.]\n")
  expect_false(file.exists(ledger))
  expect_error(privacy_left(1), "must be a `privacy_budget()`", fixed = TRUE)
})

# Runs a holder in another process, which saves each reply as it would be sent. Each costs 1 / 800,
# so that epsilon 1 pays for 19. With `die_at`, it is killed at that step of its second request.
release_replies <- function(ledger, folder, ids, die_at = 0, wait_for = NULL) {
  rows <- private_frame_rows(y ~ u, private_data(10), private_bounds)
  bodies <- lapply(ids, function(id) private_body(count_query(), 20 * 2^20, id))
  run <- function(rows, bodies, ids, ledger, folder, die_at, wait_for) {
    fspg <- asNamespace("fspg")
    holder <- fspg$new_private_holder(rows, 1, 1e-6, ledger)
    steps <- -Inf
    step <- function() if ((steps <<- steps + 1) == die_at) ps::ps_kill(ps::ps_handle())
    write <- fspg$file_write_at
    utils::assignInNamespace("file_write_at", ns = "fspg", function(path, text, at, sync) {
      step()
      if (at > 0) write(path, substr(text, 1, nchar(text) %/% 2), at, sync)
      step()
      write(path, text, at, sync)
    })
    file.create(file.path(dirname(folder), paste0("ready-", ids[1])))
    while (!all(file.exists(as.character(wait_for)))) Sys.sleep(0.01)
    for (k in seq_along(ids)) {
      if (k == 2 && die_at > 0) steps <- 0
      asked <- fspg$wire_seal("request", 1L, raw(16), holder$identity, bodies[[k]])
      response <- fspg$respond_privately(holder, asked)
      step()
      if (response$outcome == "reply") writeBin(response$bytes, file.path(folder, ids[k]))
      step()
    }
  }
  callr::r_bg(run, list(rows, bodies, ids, ledger, folder, die_at, wait_for))
}

local_release <- function(frame = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("ps")
  home <- withr::local_tempdir(.local_envir = frame)
  dir.create(file.path(home, "sent"))
  list(home = home, ledger = file.path(home, "ledger"), folder = file.path(home, "sent"))
}

test_that("a holder killed at any step has sent no more than it recorded, and repeats it", {
  for (die_at in 1:6) {
    place <- local_release()
    process <- release_replies(place$ledger, place$folder, 1:3, die_at)
    process$wait(60000)
    expect_true(process$get_exit_status() != 0)
    sent <- list.files(place$folder)
    holder <- private_holder(private_data(10), y ~ u, ledger = place$ledger)
    # The first two steps come before the record is whole, and only the last after it is sent.
    expect_equal(800 * rho_spent(holder), if (die_at <= 2) 1 else 2)
    expect_length(sent, if (die_at == 6) 2 else 1)
    for (id in 1:3) {
      reply <- ask_holder(holder, private_body(count_query(), 20 * 2^20, id))
      if (!id %in% sent) next
      expect_identical(reply, wire_open(readBin(file.path(place$folder, id), "raw", 100)))
    }
    expect_equal(800 * rho_spent(holder), 3)
  }
})

test_that("two holders on one ledger send no more than one budget between them", {
  place <- local_release()
  ready <- file.path(place$home, c("ready-1", "ready-101"))
  processes <- lapply(list(1:15, 101:115), function(ids) {
    release_replies(place$ledger, place$folder, ids, wait_for = ready)
  })
  for (process in processes) process$wait(60000)$get_result()
  expect_length(list.files(place$folder), 19)
  budget <- privacy_budget(1, bounds = private_bounds, ledger = place$ledger)
  expect_equal(privacy_left(budget)$rho_spent, 19 / 800)
})

test_that("served holders share their noise, survive a restart, and both sides see what is left", {
  place <- local_release()
  skip_if_not_installed("nanonext")
  files <- function(name) file.path(place$home, paste0(name, 1:2))
  roster <- vapply(files("key"), roster_key, "")
  budgets <- Map(function(ledger, key) {
    privacy_budget(4, 1e-6, private_bounds, ledger, roster = roster, honest = 2, key = key)
  }, files("ledger"), files("key"))
  here <- environment()
  serve <- function(k, ...) {
    data <- private_data(3000, k)
    local_holder(y ~ u + log(v) + g, data, privacy = budgets[[k]], ..., frame = here)
  }
  holders <- list(north = serve(1), south = serve(2))
  clients <- local_clients(holders, formula = y ~ u + log(v) + g)
  expect_error(fspg(clients), "private_fspg", class = "fspg_refusal")
  expect_error(exchange(clients, "hello", list(raw()), list(raw(16)), 1L), "refuses exact queries")

  draws <- 0
  restarting <- function(size) {
    if ((draws <<- draws + 1) == 20) {
      holders$north$process$kill()
      serve(1, url = holders$north$url)
    }
    sodium::random(size)
  }
  fit <- fit_privately(clients, private_settings(), NULL, 3, 1e-6, restarting)
  expect_gt(draws, 20)
  expect_equal(predict(fit, data.frame(u = 1, v = 2, g = "b")), 2, tolerance = 0.15)
  expect_identical(fit$privacy$honest, 2L)
  left <- privacy_left(clients)
  expect_equal(left$epsilon_spent, c(3, 3), tolerance = 1e-5)
  expect_identical(privacy_left(budgets[[1]])[-1], left[1, -1])
  expect_error(private_fspg(clients, epsilon = 3), "Nothing was spent", class = "fspg_refusal")

  exact <- local_holder(y ~ u + log(v) + g, private_data(50))
  expect_error(local_clients(list(a = exact, b = holders$south)), "one kind at a time")
})
