# Studies by exchanges, for the tests.

#' Rows from sites that differ in their columns and their noise
#' @param rows (count) For each site.
#' @param sites (character), seed (count)
#' @noRd
unlike_sites <- function(rows = 150, sites = c("east", "north", "west"), seed = 1) {
  withr::local_seed(seed)
  at <- rep(seq_along(sites), each = rows)
  data <- data.frame(
    site = sites[at], age = round(rnorm(length(at), 45 + 5 * at, 12), 1), dose = rexp(length(at)),
    ward = factor(sample(c("a", "b", "c"), length(at), TRUE)), noise = rnorm(length(at))
  )
  data$days <- 2 + 0.1 * data$age + data$dose + (data$ward == "c") + (1 + at) * rnorm(length(at))
  data
}

#' A study by files in a folder that lasts as long as its caller
#' @param data (data.frame), formula (formula), lambda (numeric or NULL), ... (any)
#' @param frame (environment)
#' @noRd
local_study <- function(data, formula = days ~ age + dose + ward, lambda = 0, ...,
                        frame = parent.frame()) {
  skip_if_not_installed("jsonlite")
  folder <- withr::local_tempdir(.local_envir = frame)
  sites <- unique(data$site)
  exchange_fspg(formula, data[0, ], lambda = lambda, sites = sites, folder = folder, ...)
}

#' The paths of some sites' replies to a study's request, by site
#' @param study (fspg_study), data (data.frame), sites (character), ... (any)
#' @noRd
answer_all <- function(study, data, sites = study$waiting, ...) {
  vapply(sites, function(site) {
    suppressMessages(answer_request(study$request, data[data$site == site, ], site, ...))
  }, "")
}

#' A study by files, taken to its end
#' @param study (fspg_study), data (data.frame), ... (any)
#' @noRd
finish_study <- function(study, data, ...) {
  while (!study$done) {
    answer_all(study, data, ...)
    study <- resume_exchange(study$folder)
  }
  study
}

#' A rehearsal, with the sites in the column `site`
#' @param data (data.frame), formula (formula), lambda (numeric or NULL), ... (any)
#' @noRd
rehearse <- function(data, formula = days ~ age + dose + ward, lambda = 0, ...) {
  skip_if_not_installed("jsonlite")
  exchange_fspg(formula, data, lambda = lambda, client = "site", ...)
}

#' The text of a request or a reply after a change, with a checksum that suits it
#' @param text (string)
#' @param change (function) Takes and gives the parsed fields.
#' @noRd
forge <- function(text, change) {
  content <- change(jsonlite::parse_json(text))
  kind <- sub("fspg ", "", content$format)
  write_document(kind, content[!names(content) %in% c("format", "version", "checksum")])
}
