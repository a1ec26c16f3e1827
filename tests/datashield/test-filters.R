test_that("each filter refuses a study that the defaults allow, under either of its names", {
  connections <- local_servers()
  tripping <- list(
    nfilter.tab = 250, datashield.privacyLevel = 250, nfilter.subset = 450, nfilter.glm = 0.009,
    nfilter.levels.max = 2, nfilter.levels.density = 0.006, nfilter.string = 0,
    datashield.privacyControlLevel = "non-permissive"
  )
  for (name in names(tripping)) {
    for (option in c(name, paste0("default.", name))) {
      withr::with_options(stats::setNames(tripping[name], option), {
        error <- refusal(connections, paste0("\"leeds\" refused.*`", name, "`"))
      })
      expect_identical(error$code[1], "disclosure")
    }
  }
  withr::local_options(default.nfilter.glm = 0.009, nfilter.glm = "0.33")
  expect_true(exchange_fspg(days ~ age + ward, datashield_clients(connections, "D"))$done)
  withr::local_options(nfilter.tab = "three")
  refusal(connections, "`nfilter.tab` is not a number")
})

test_that("a small cell is judged by the server's own threshold, and is never named", {
  tables <- cohorts()
  tables$oslo$ward[1:2] <- "hospice"
  connections <- local_servers(tables)
  error <- refusal(connections, "\"ward\".*`nfilter.tab` of 3")
  expect_identical(error$client, "oslo")
  expect_no_match(conditionMessage(error), "hospice")

  tables$oslo$ward[11:16] <- "hospice"
  connections <- local_servers(tables)
  live <- exchange_fspg(days ~ age + ward, datashield_clients(connections, "D"), lambda = 0)
  rehearsed <- exchange_fspg(days ~ age + ward, tables, lambda = 0, min_count = 3)
  expect_length(coef(live), 5)
  expect_equal(coef(live), coef(rehearsed), tolerance = 0.02)
  withr::local_options(nfilter.tab = 9)
  refusal(connections, "`nfilter.tab` of 9")
})

test_that("no model singles out a row, and no refusal quotes one", {
  tables <- cohorts()
  tables$turin$age[7] <- 104.5
  tables$turin$days[9] <- 0
  connections <- local_servers(tables)["turin"]
  errors <- list(
    refusal(connections, "nfilter.tab", days ~ I(age > 100)),
    refusal(connections, "nfilter.tab", days ~ I(age > 50) + I(age > 50 & age < 100)),
    refusal(connections, "leaves out.*nfilter.subset", days ~ age, subset = age < 100),
    refusal(connections, "leaves out.*nfilter.subset", days ~ age, weights = 1 * (age < 100)),
    refusal(connections, "fewer rows.*nfilter.subset", days ~ age, subset = age > 100),
    refusal(connections, "\"id\".*nfilter.levels.max", days ~ age + id),
    refusal(connections, "cause is withheld", log(days) ~ age)
  )
  expect_no_match(vapply(errors, conditionMessage, ""), "104|person|row 9")
})

test_that("a session has its own cap on requests, and a ledger makes it last", {
  connections <- local_servers()
  withr::local_options(fspg.max_replies = 3)
  run <- function(connections) {
    exchange_fspg(days ~ age, datashield_clients(connections, "D"), lambda = 0, exchanges = 2)
  }
  expect_identical(run(connections)$exchanges, 2L)
  error <- expect_error(run(connections), "`fspg.max_replies` of 3", class = "fspg_refusal")
  expect_identical(error$code, rep("budget", 3))

  withr::local_options(fspg.ledger = withr::local_tempfile())
  expect_identical(run(local_servers()[1])$exchanges, 2L)
  expect_error(run(local_servers()[1]), "`fspg.max_replies` of 3", class = "fspg_refusal")
})
