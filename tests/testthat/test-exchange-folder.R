read_all <- function(path) readChar(path, file.size(path), useBytes = TRUE)

test_that("replies are known after renaming, copying, re-indenting and re-encoding", {
  data <- unlike_sites(sites = c("east", "north", "west", "Z\u00fcrich"))
  study <- local_study(data, exchanges = 1)
  paths <- answer_all(study, data)
  texts <- lapply(paths, function(path) `Encoding<-`(read_all(path), "UTF-8"))
  unlink(paths)
  put <- function(bytes, name) writeBin(bytes, file.path(study$folder, name))
  put(c(as.raw(c(0xef, 0xbb, 0xbf)), charToRaw(gsub("\n", "\r\n", texts[[1]]))), "ATT0001")
  for (name in c("a.JSON", "a (1).json.txt")) put(charToRaw(jsonlite::minify(texts[[2]])), name)
  dir.create(file.path(study$folder, "inbox"))
  reordered <- rev(jsonlite::parse_json(texts[[3]]))
  put(charToRaw(jsonlite::toJSON(reordered, auto_unbox = TRUE, digits = NA)), "inbox/b.json")
  put(c(as.raw(c(0xff, 0xfe)), iconv(texts[[4]], "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]]), "c.txt")
  put(as.raw(0:255), "scan.pdf")
  expect_identical(coef(resume_exchange(study$folder)), coef(rehearse(data, exchanges = 1)))
})

test_that("a file that cannot be used is named with its cause, and the study waits", {
  data <- unlike_sites()
  study <- local_study(data)
  path <- answer_all(study, data)[["east"]]
  text <- read_all(path)
  other <- read_all(answer_all(local_study(data), data, "east"))
  damaged <- list(
    "cut short" = substr(text, 1, 500), "is empty" = "", "another study" = other,
    "checksum differs" = sub("\"rows\": 150", "\"rows\": 160", text),
    "Upgrade" = sub("\"version\": 1", "\"version\": 2", text), "nested" = strrep("{\"a\":", 1e4),
    "not a file of an fspg" = "{}",
    "\"products\"" = forge(text, function(reply) replace(reply, "products", list(1))),
    "not a site" = forge(text, function(reply) replace(reply, "site", "south"))
  )
  for (cause in names(damaged)) {
    writeBin(charToRaw(damaged[[cause]]), path)
    expect_warning(waiting <- resume_exchange(study$folder), paste0(basename(path), ".*", cause),
                   class = "fspg_bad_file")
    expect_identical(waiting$waiting, "east")
  }
  expect_output(print(waiting), "Have answered: \"north\" and \"west\"")
  writeBin(charToRaw(text), path)
  expect_identical(resume_exchange(study$folder)$exchanges, 1L)
  expect_error(read_document(text, "reply", most = 100), "larger than")
})

test_that("nothing is lost when each reply overwrites the last, and the folder moves", {
  data <- unlike_sites()
  study <- local_study(data)
  moved <- file.path(withr::local_tempdir(), "moved")
  file.rename(study$folder, moved)
  study <- resume_exchange(moved)
  while (!study$done) {
    file.rename(answer_all(study, data, study$waiting[1]), file.path(moved, "reply.json"))
    unlink(study$request)
    study <- resume_exchange(moved)
  }
  expect_identical(coef(study), coef(rehearse(data)))
  expect_identical(coef(resume_exchange(moved)), coef(study))
})

test_that("changed data are refused at the site, or else by the analyst", {
  data <- unlike_sites()
  study <- local_study(data)
  answer_all(study, data)
  study <- resume_exchange(study$folder)
  edited <- within(data, days[3] <- days[3] + 0.5)
  expect_error(answer_all(study, edited, "east"), "has changed", class = "fspg_changed_data")
  answer_all(study, data[rev(seq_len(nrow(data))), ], "north")
  path <- answer_all(study, data[-1, ], "east", record = withr::local_tempdir())
  expect_warning(resume_exchange(study$folder), paste0(basename(path), ".*have changed"))
})

test_that("two different replies from one site are both set aside", {
  data <- unlike_sites()
  study <- local_study(data)
  file.rename(answer_all(study, data)[["east"]], file.path(study$folder, "old.json"))
  answer_all(study, data[-1, ], "east")
  expect_warning(study <- resume_exchange(study$folder), "old.json.*different replies")
  expect_identical(study$waiting, "east")
})

test_that("a study goes on without a site, even one that alone had a level", {
  data <- unlike_sites(300)
  data$ward[data$site != "west" & data$ward == "b"] <- "a"
  for (effects in c(FALSE, TRUE)) {
    study <- local_study(data, client_effects = effects)
    answer_all(study, data)
    study <- suppressMessages(resume_exchange(study$folder))
    answer_all(study, data, c("east", "north"))
    expect_error(resume_exchange(study$folder, without = "wets"), "west")
    study <- finish_study(resume_exchange(study$folder, without = "west"), data)
    expect_identical(study$sites, c("east", "north"))
    others <- rehearse(data[data$site != "west", ], client_effects = effects)
    expect_lt(max(abs(coef(study) - coef(others)) / tidy(others)$std.error, na.rm = TRUE), 0.3)
  }
})

test_that("a column in another unit is pointed out", {
  data <- within(unlike_sites(), age[site == "west"] <- 12 * age[site == "west"])
  study <- local_study(data)
  answer_all(study, data)
  expect_message(resume_exchange(study$folder), "\"age\".*\"west\".*same unit")
})
