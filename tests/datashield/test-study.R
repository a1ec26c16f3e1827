tables <- cohorts()
pooled <- do.call(rbind, tables)

test_that("three servers give the numbers that files do, near those of pooled rq", {
  servers <- datashield_clients(local_servers(), "D")
  expect_output(print(servers), "3 DataSHIELD servers.*oslo +D +5.*\"ward\"")
  formula <- log(days) ~ age + ward
  study <- exchange_fspg(formula, servers, tau = c(0.5, 0.8), lambda = 0)
  expect_true(study$done)

  folder <- withr::local_tempdir()
  by_files <- exchange_fspg(
    formula, tables$turin[0, ], tau = c(0.5, 0.8), lambda = 0, sites = names(tables),
    folder = folder
  )
  while (!by_files$done) {
    for (site in names(tables)) {
      suppressMessages(answer_request(by_files$request, tables[[site]], site))
    }
    by_files <- resume_exchange(folder)
  }
  expect_identical(coef(study), coef(by_files))
  expect_identical(confint(study), confint(by_files))

  for (k in 1:2) {
    fit <- suppressWarnings(quantreg::rq(formula, study$tau[k], pooled))
    exact <- suppressWarnings(summary(fit, se = "nid"))$coefficients
    expect_lt(max(abs(coef(study)[rownames(exact), k] - exact[, 1]) / exact[, 2]), 0.5)
  }
})

test_that("a dot, a penalty, a subset, weights and a symbol for each server are as rehearsed", {
  connections <- local_servers()
  DSI::datashield.assign.table(connections["oslo"], "stays.2020", "table")
  servers <- datashield_clients(connections, c(turin = "D", oslo = "stays.2020", leeds = "D"))
  from <- 30
  run <- function(data) {
    exchange_fspg(days ~ . - id, data, subset = age > from, weights = 1 + (noise > 0))
  }
  expect_identical(coef(run(servers)), coef(run(tables)))
  alone <- datashield_clients(connections$turin, "D")
  expect_identical(
    coef(exchange_fspg(days ~ age, alone, lambda = 0)),
    coef(exchange_fspg(days ~ age, tables["turin"], lambda = 0))
  )
})

test_that("the servers agree on units, labels, dates and orders, or the column is named", {
  typed <- Map(tables, c("days", "hours", "days"), f = function(own, unit) {
    own$wait <- as.difftime(abs(own$noise), units = "days")
    units(own$wait) <- unit
    own$seen <- as.Date("2020-01-01") + seq_len(nrow(own)) %% 97
    own$grade <- ordered(rep_len(c("low", "mid", "top"), nrow(own)), c("low", "mid", "top"))
    own$`größe cm` <- rep_len(c(TRUE, FALSE), nrow(own))
    own
  })
  formula <- days ~ wait + seen + grade + `größe cm`
  live <- exchange_fspg(formula, datashield_clients(local_servers(typed), "D"), lambda = 0)
  expect_identical(coef(live), coef(exchange_fspg(formula, typed, lambda = 0)))

  typed$oslo$noise <- rep_len(c("low", "high"), 600)
  typed$turin$age <- NULL
  servers <- datashield_clients(local_servers(typed), "D")
  expect_error(exchange_fspg(days ~ noise, servers), "\"noise\" is numeric.*leeds.*text.*oslo")
  expect_error(exchange_fspg(days ~ age, servers), "turin.*\"age\"|\"age\".*turin")
  expect_error(exchange_fspg(days ~ wiat, servers), "wiat", class = "fspg_error")
})

test_that("functions that need exact sums point to exchange_fspg()", {
  servers <- datashield_clients(local_servers(), "D")
  for (fit in list(fspg, cv_fspg, conformal_fspg, function(...) private_fspg(..., epsilon = 1))) {
    expect_error(fit(servers), "exchange_fspg", class = "fspg_error")
    expect_error(fit(days ~ age, servers), "exchange_fspg", class = "fspg_error")
    expect_error(fit(days ~ age, data = servers), "exchange_fspg", class = "fspg_error")
  }
})

test_that("a server without the package or the table is named, and bad arguments are refused", {
  connections <- local_servers(without = "oslo")
  error <- expect_error(
    datashield_clients(connections, "D"), "\"oslo\" failed.*install fspg",
    class = "fspg_client_error"
  )
  expect_identical(error$client, "oslo")
  expect_error(datashield_clients(connections[-2], "E"), "\"turin\".*no data frame called \"E\"")
  expect_error(datashield_clients(connections, "D$age"), "`symbol` must", class = "fspg_error")
  expect_error(datashield_clients(connections, c("D", "D")), "`symbol`", class = "fspg_error")
  expect_error(datashield_clients(tables, "D"), "`connections` must", class = "fspg_error")
})

# A connection that works in the background, as Opal's and Armadillo's do. It tells `watch()` of
# each call that it is sent and of each result that is fetched.
classes <- globalenv()
watched <- methods::setClass(
  "Watched", contains = "DSLiteConnection", slots = c(watch = "function"), where = classes
)
methods::setMethod(DSI::dsIsAsync, "Watched", where = classes, function(conn) {
  list(aggregate = TRUE)
})
methods::setMethod(DSI::dsAggregate, "Watched", where = classes, function(conn, expr, async) {
  conn@watch(conn@name, expr, async)
  DSI::dsAggregate(methods::as(conn, "DSLiteConnection"), expr)
})

test_that("every call goes out in the background, within Opal's and Armadillo's grammar", {
  sent <- character()
  connections <- lapply(local_servers(), watched, watch = function(name, expr, async) {
    expect_true(async)
    sent <<- c(sent, paste(deparse(expr), collapse = "\n"))
  })
  exchange_fspg(days ~ log(age) + I(ward == "acute"), datashield_clients(connections, "D"))
  # Both parse with datashield4j. This is the part of its two grammars that has one call of strings.
  string <- "\"[A-Za-z0-9_.+;:,$-]+\""
  grammar <- paste0("^[A-Za-z][A-Za-z0-9_$.]*\\(", string, "(,\\s*", string, ")*\\)$")
  expect_match(sent, grammar, perl = TRUE)
  methods <- DSLite::defaultDSConfiguration(include = "fspg")$AggregateMethods$name
  expect_setequal(sub("[(].*", "", sent), methods)
})

test_that("a server that fails midway is named with its reason, and the rest can start again", {
  answers <- 0
  connections <- lapply(local_servers(), watched, watch = function(name, expr, async) {
    if (name != "turin" || expr[[1]] != "fspgAnswerDS" || (answers <<- answers + 1) < 2) return()
    stop("Command '", deparse1(expr), "' failed: {out of memory}")
  })
  error <- expect_error(
    exchange_fspg(days ~ age, datashield_clients(connections, "D")),
    "\"turin\" failed.*out of memory", class = "fspg_client_error"
  )
  expect_identical(list(error$client, error$code), list("turin", NA_character_))
  expect_lt(nchar(conditionMessage(error)), 200)
  expect_true(exchange_fspg(days ~ age, datashield_clients(connections[-3], "D"))$done)
})
