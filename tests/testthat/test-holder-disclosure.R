withr::local_seed(1)
rows <- data.frame(y = rnorm(61), u = rnorm(61))
rows$diagnosis <- factor(c(rep(c("asthma", "COPD"), 30), "Creutzfeldt-Jakob"))
common <- rows[1:60, ]
preview <- function(...) {
  paste(utils::capture.output(serve_client(..., preview = TRUE)), collapse = "\n")
}
holds <- function(reply, text) length(grepRaw(text, reply$body, fixed = TRUE)) > 0

test_that("no name of a level without rows is in the bytes that a server sends", {
  skip_without_processes()
  unusable <- transform(rows, u = NA_real_, patient = factor(paste0("id-", 101:161)))
  left_out <- local_holder(y ~ ., transform(common, stage = as.ordered(diagnosis)))
  no_rows <- local_holder(y ~ ., unusable)
  for (version in 1:2) {
    reply <- say_hello(left_out$url, version = version)
    expect_true(holds(reply, "asthma"))
    expect_false(holds(reply, "Creutzfeldt"))
    reply <- say_hello(no_rows$url, version = version)
    expect_identical(reply$kind, "description")
    expect_false(holds(reply, "id-1") || holds(reply, "asthma"))
  }
})

test_that("a server refuses an identifier, and names none of its values, unless it insists", {
  skip_without_processes()
  visits <- transform(rows[1:12, 1:2], patient = rep(paste0("id-", 101:104), 3))
  careful <- local_holder(y ~ ., visits)
  insistent <- local_holder(y ~ ., visits, allow_identifiers = "patient")
  error <- expect_refused(local_clients(list(careful)), "\"patient\" looks like an identifier")
  expect_no_match(conditionMessage(error), "id-1")
  expect_true(holds(say_hello(insistent$url), "id-101"))
})

test_that("identifiers are told from ordinary variables", {
  identifiers <- list(
    code = rep(sprintf("A%04d", 1:4), 3), who = rep(month.name, 4), Patient.ID = rep(1:9, 50),
    subject = gl(5, 100), id = as.numeric(1:50), last_name = rep(c("Ng", "Li", "Oz"), 20)
  )
  ordinary <- list(
    state = rep(state.abb, 6), group = gl(4, 3), year = factor(rep(2015:2018, 3)), age = 1:50,
    patient = gl(2, 20), icd = rep(c("E119", "I100", "J449"), 20), site_id = gl(5, 40),
    lipid = 1:30, person = rep(1:4, 9), id = runif(9), day = as.Date("2020-01-01") + 1:40
  )
  suspects <- function(columns) names(which(mapply(looks_like_identifier, columns, names(columns))))
  expect_identical(suspects(identifiers), names(identifiers))
  expect_identical(suspects(ordinary), character())
  numbered <- transform(common, id = rep(1:6, 10))
  expect_match(preview(y ~ factor(id), numbered), "looks like an identifier")
  expect_no_match(preview(y ~ factor(id), numbered, allow_identifiers = "id"), "identifier")
  expect_error(preview(y ~ u, numbered, allow_identifiers = "id"), "not a predictor")
})

test_that("a level whose rows all have weight 0 is not named", {
  weights <- as.numeric(common$diagnosis != "COPD")
  said <- preview(y ~ diagnosis, common, weights = weights)
  expect_match(said, "min_level_rows")
  expect_no_match(said, "COPD")
})

test_that("public levels are sent in full, and keep their order across holders", {
  stage <- function(levels) factor(rep(levels, 30), c("mild", "grave", "acute"), ordered = TRUE)
  shards <- list(
    a = transform(common[1:2], stage = stage(c("mild", "acute"))),
    b = transform(common[1:2], stage = stage(c("grave", "acute")))
  )
  expect_no_match(preview(y ~ ., shards$a), "grave")
  expect_match(preview(y ~ ., shards$a, public_levels = "stage"), "without rows: \"grave\"")
  clients <- direct_clients(y ~ ., shards, min_level_rows = 3, public_levels = "stage")
  expect_same_fit(fspg(clients, lambda = 0.01), fspg(y ~ ., shards, lambda = 0.01))
})

test_that("the preview has every text and count that a server sends, and writes no file", {
  files <- c(withr::local_tempfile(), withr::local_tempfile())
  model <- y ~ log(abs(u)) * diagnosis
  said <- preview(model, common, audit = files[1], ledger = files[2])
  expect_false(any(file.exists(files)))
  expect_match(said, "rows kept: 60")
  expect_no_match(said, "Creutzfeldt")
  expect_match(preview(model, rows), "Every message would be refused.*min_level_rows")

  skip_without_processes()
  reply <- say_hello(local_holder(model, common)$url)
  texts <- rapply(wire_read_description(reply$body), identity, "character", how = "unlist")
  texts <- c(texts, paste(reply$data, collapse = ""))
  expect_true(all(vapply(texts, grepl, NA, said, fixed = TRUE)))
})
