sites <- plain_sites()
released <- readRDS(test_path("fixtures", "connecting-protocol-1.rds"))

# Makes the given clients answer a hello of version 2 as a released holder does.
as_released <- function(who) {
  function(bytes, k) {
    if (!k %in% who || wire_open(bytes)$version == 1L) return(bytes)
    wire_seal("refusal", 0L, raw(16), raw(16), wire_write_texts("another version"), 1L)
  }
}

test_that("a holder answers a released analyst with the released bytes", {
  holders <- lapply(released$sites, direct_holder, formula = released$formula)
  for (exchange in released$exchanges) {
    for (k in 1:2) {
      reply <- wire_open(respond(holders[[k]], exchange$sent[[k]])$bytes)
      fields <- c("version", "kind", "agreement", "body")
      expect_identical(reply[fields], wire_open(exchange$received[[k]])[fields])
    }
  }
})

test_that("an analyst sends released holders the released agreement", {
  clients <- direct_clients(released$formula, released$sites, tamper = as_released(1:2))
  sent <- lapply(released$exchanges[[2]]$sent, function(bytes) wire_open(bytes)$body)
  expect_identical(clients$agreement$bodies, sent)
  expect_output(print(summary(clients)), 'clients "A" and "B" is too old')
})

test_that("a fit that was saved without a schema converts new data by its prototypes", {
  saved <- readRDS(test_path("fixtures", "columns-format-1.rds"))
  new <- released$sites$B
  expect_equal(predict(saved$object, new), saved$predict)
  new <- transform(
    new, stay = in_days(as.numeric(stay)), time = .POSIXct(time, "UTC"), code = as.double(code),
    town = sub("\u00fc", "u\u0308", town), grade = as.character(grade)
  )
  expect_equal(predict(saved$object, new), saved$predict)
})

test_that("what a released holder cannot describe or convert is said, and never guessed silently", {
  mixed <- function(formula, sites) direct_clients(formula, sites, tamper = as_released(2))
  three <- stored(c(sites, list(C = sites$A)), "x", in_days, in_hours, in_hours)
  expect_warning(
    clients <- mixed(y ~ as.numeric(x), three), '"x" is in hours.*cannot be checked at client "B"',
    class = "fspg_unchecked_column"
  )
  expect_null(wire_read_agreement(clients$agreement$bodies[[2]])$model$schema)
  # A released holder gives gradients alone, so the fit to compare with must be made from them too.
  hours <- stored(c(sites, list(C = sites$A)), "x", in_hours, in_hours, in_hours)
  alike <- quietly(fspg(suppressWarnings(mixed(y ~ as.numeric(x), hours)), lambda = 0))
  expect_same_fit(quietly(fspg(clients, lambda = 0)), alike)
  expect_equal(alike$loss, fspg(y ~ as.numeric(x), three, lambda = 0)$loss, tolerance = 1e-4)
  expect_refusal(mixed(y ~ x, stored(sites, "x", in_days, in_hours)), '"x" in days', '"A"', '"B"')
  codes <- stored(sites, "k", function(k) k * 1e5, function(k) k * 100000L)
  expect_refusal(mixed(y ~ factor(k), codes), '"1e+05" at client "A" but "100000" at client "B"')
})

test_that("a released analyst is refused a term that needs a schema", {
  timed <- transform(sites$A, admit = .POSIXct(0, "UTC"), leave = .POSIXct(3600 * (x - 25), "UTC"))
  hello <- wire_seal("hello", 1L, raw(16), raw(16), raw(), 1L)
  outcome <- function(formula) respond(direct_holder(formula, timed), hello)$outcome
  expect_identical(outcome(y ~ as.numeric(leave - admit)), "refusal")
  expect_identical(outcome(y ~ as.numeric(difftime(leave, admit, units = "days"))), "description")
})

test_that("a served holder names no rare or unused label or level, and no missing code", {
  labels <- c(common = 1, usual = 2, often = 3, raresecret = 77, unusedsecret = 88, nosecret = 987)
  data <- transform(
    sites$A, code = paste0(c("a", "b"), "secret")[1 + k %% 2], answer = c("Yes", "no", "yes")[k],
    grade = ordered(c("low", "high", "top")[k], c("low", "gradesecret", "high", "top"))
  )
  data$answer[1] <- "YES"
  data$k <- structure(
    replace(as.double(data$k), 1:7, c(77, rep(987, 6))), labels = labels, na_values = 987
  )
  formula <- y ~ k + substr(code, 1, 1) + I(grade > "low") + I(answer == "yes")
  holder <- suppressWarnings(direct_holder(formula, data, min_level_rows = 3, public_levels = NULL))
  bytes <- respond(holder, wire_seal("hello", 1L, raw(16), raw(16), raw()))$bytes
  has <- function(text) length(grepRaw(text, bytes, fixed = TRUE)) > 0L
  for (text in c("common", "top", "Yes")) expect_true(has(text))
  for (text in c("secret", "987", "77", "YES")) expect_false(has(text))
})

test_that("a holder's rules apply to its rows as they are after converting", {
  mixed <- stored(sites, "x", in_hours, in_days)
  top <- sort(sites$B$x, decreasing = TRUE)[2] - 0.5
  mixed$A$x[1:9] <- in_hours(200)
  formula <- eval(bquote(y ~ I(as.numeric(x) > .(top))))
  expect_error(
    direct_clients(formula, mixed, min_level_rows = sum(sites$B$x > top) + 1),
    '"B" refused.*min_level_rows', class = "fspg_refusal"
  )
})

test_that("a schema from the coordinator is checked, and draws no value into an error", {
  data <- transform(sites$A, g = c("secret", "b", "c")[k], time = .POSIXct(x, "UTC"))
  holder <- direct_holder(y ~ x + nchar(g) + as.numeric(time), data)
  answer <- function(...) {
    respond(holder, wire_seal("hello", 1L, raw(16), raw(16), wire_write_schema(list(...))))$detail
  }
  expect_match(answer(g = column_description()), 'cannot take.*"g"')
  expect_no_match(answer(g = column_description()), "secret")
  expect_match(answer(time = column_description("date-time", zone = "Mars/Olympus")), "not known")
  expect_match(answer(time = column_description("date-time", zone = "/etc/x")), "not the name")
  expect_match(answer(x = column_description("quantity", units = "quit()")), "not a unit")
})

test_that("a restarted holder converts again from the agreement alone", {
  mixed <- stored(sites, "x", in_hours, in_days)
  clients <- direct_clients(y ~ as.numeric(x), mixed)
  clients$transport$holders$B <- direct_holder(y ~ as.numeric(x), mixed$B)
  expect_equal(unname(coef(quietly(fspg(clients, lambda = 0)))),
               unname(coef(fspg(y ~ x, sites, lambda = 0))), tolerance = 1e-6)
})

test_that("the summary of clients shows what was agreed, and what was converted where", {
  coded <- function(codes, ...) {
    function(k) structure(codes[k], labels = stats::setNames(codes, c("no", "low", "high")), ...)
  }
  mixed <- stored(sites, "x", in_days, in_hours)
  mixed <- stored(mixed, "k", coded(c(1, 2, 3), na_values = 9), coded(c(3, 2, 1)))
  mixed <- lapply(mixed, function(site) `$<-`(site, "town", ifelse(site$w > 1.5, "Chur", "Bern")))
  mixed$B$town <- factor(mixed$B$town)
  expect_snapshot(summary(direct_clients(y ~ log(as.numeric(x)) + k + town + w, mixed)))
  expect_identical(nrow(summary(direct_clients(y ~ x, sites))$conversions), 0L)
})

test_that("workers that load data frames as matrices convert them too", {
  skip_if_not_installed("units")
  withr::local_envvar(TZ = "UTC")
  measured <- function(unit, factor = 1) function(x) units::as_units(x * factor, unit)
  mixed <- stored(sites, "x", measured("m"), measured("cm", 100))
  mixed <- stored(mixed, "y", measured("kg"), measured("g", 1000))
  transport <- direct_clients(y ~ x, sites)$transport
  transport$holders <- lapply(mixed, function(site) {
    new_holder(matrix_shard(list(x = site[c("x", "k")], y = site$y)), raw(16), holder_policy(), 1L)
  })
  clients <- new_clients(transport, names(sites), NULL)
  fit <- quietly(fspg(clients, lambda = 0, control = tight))
  right <- fspg(y ~ x + k, sites, lambda = 0, control = tight)
  expect_equal(predict(fit, mixed$B), predict(right, sites$B), tolerance = 1e-6)
  expect_identical(summary(clients)$conversions$conversion, c("g to kg", "cm to m"))
})
