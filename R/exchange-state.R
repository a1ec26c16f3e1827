# The analyst's side of a study, apart from any file. Its *state* is a list of:
#
#   settings   what `exchange_fspg()` was told of the fit
#   requests   from `read_request()`, one for each exchange so far
#   replies    for each exchange, from `read_reply()`, by site
#   without    the sites that have dropped out
#
# Everything else is computed from the first replies and the latest. So a site can be taken out at
# any time, and no step depends on the order in which replies came.

# A study ends once a step moves no coefficient by more standard errors than this, since the next
# would move them by a fraction of it.
settled_step <- 0.5

# The cap on the exchanges of a study that was given none.
default_exchanges <- 8L

#' The state of a study that has its first request
#' @param plan (list) From `describe_study_model()`, with the `sites` and `tau`.
#' @param settings (list)
#' @noRd
new_state <- function(plan, settings) {
  # The name must differ between studies, and leave the user's random numbers alone.
  seed <- paste(format(Sys.time(), "%s %OS6"), Sys.getpid(), tempfile())
  plan <- c(list(study = paste(digest(charToRaw(seed))[1:4], collapse = "")), plan)
  add_request(list(settings = settings, without = character()), write_request(plan, 1L))
}

#' A state with one more request
#' @param state (list), text (string)
#' @noRd
add_request <- function(state, text) {
  state$requests <- c(state$requests, list(read_request(text)))
  state$replies <- c(state$replies, list(list()))
  state
}

#' The sites that are still in a study, in an order that is the same everywhere
#' @param state (list)
#' @noRd
active_sites <- function(state) {
  sort(setdiff(state$requests[[1L]]$sites, state$without), method = "radix")
}

#' The sites that have yet to answer the latest request
#' @param state (list)
#' @noRd
awaited_sites <- function(state) {
  setdiff(active_sites(state), names(state$replies[[length(state$replies)]]))
}

#' A reply to one of a study's requests, or a refusal that says why it is not one
#' @param state (list)
#' @param content (list) From `read_document()`, and not trusted.
#' @noRd
study_reply <- function(state, content) {
  first <- state$requests[[1L]]
  study <- field_text(content, "study")
  if (study != first$study) {
    refuse_document("answers another study, ", quoted(study), ". This one is ", quoted(first$study))
  }
  site <- field_text(content, "site")
  if (!site %in% first$sites) refuse_document("is from ", quoted(site), ", which is not a site")
  exchange <- match(field_text(content, "request"), vapply(state$requests, `[[`, "", "checksum"))
  if (is.na(exchange)) refuse_document("answers a request that this folder did not make")
  reply <- read_reply(content, state$requests[[exchange]])
  summaries <- c("rows", "weight", "response", "centre", "scale")
  earlier <- if (exchange > 1L) state$replies[[1L]][[site]] else reply
  differs <- summaries[!mapply(identical, reply[summaries], earlier[summaries])]
  if (length(differs) && !site %in% state$without) {
    refuse_document(
      "shows that the data of site ", quoted(site), " have changed since its first reply, in ",
      listed(quoted(differs)), ". Ask it to answer from the same rows, or go on `without` it"
    )
  }
  reply
}

#' A state with one more reply
#' @param state (list)
#' @param reply (list) From `study_reply()`.
#' @noRd
add_reply <- function(state, reply) {
  state$replies[[reply$exchange]][[reply$site]] <- reply
  state
}

#' Take a study as far as its replies allow
#' @param state (list)
#' @return The state, with the number of complete `exchanges`, the `fit` from those if there are
#'   any, and whether it is `done`. If it is not, its last request is the one to answer.
#' @noRd
advance_state <- function(state) {
  waiting <- length(awaited_sites(state)) > 0L
  state$exchanges <- length(state$requests) - waiting
  state$done <- FALSE
  if (!state$exchanges) return(state)
  state$fit <- fit_replies(state)
  state$done <- state$exchanges >= state$settings$exchanges || (state$fit$settled && !waiting)
  if (state$done || waiting) return(state)
  design <- state$fit$design
  first <- state$requests[[1L]]
  points <- lapply(state$fit$steps, function(step) {
    c(raw_points(design, step$points, coefficient_names(first)), list(curvature = step$anchors))
  })
  bandwidth <- bandwidth_share(sum(design$rows), length(design$columns))
  add_request(state, write_request(first$plan, state$exchanges + 1L, bandwidth, points))
}

#' The `design`, the `steps` at each tau, and whether they have `settled`
#' @param state (list) With at least one complete exchange.
#' @noRd
fit_replies <- function(state) {
  request <- state$requests[[state$exchanges]]
  sites <- active_sites(state)
  settings <- with_fields(
    state$settings, column_terms = request$model$column_terms,
    intercept = attr(request$model$terms, "intercept") == 1L
  )
  design <- pool_design(state$replies[[1L]][sites], settings)
  steps <- lapply(seq_along(request$tau), function(k) {
    answers <- lapply(state$replies[[state$exchanges]][sites], function(own) own$quantiles[[k]])
    step_quantile(design, settings, request$tau[k], request$points[[k]], answers)
  })
  moved <- vapply(steps, `[[`, 0, "moved")
  # Among the many columns of a penalised study, the last to settle makes no prediction better.
  is_late <- state$exchanges >= 4L && !identical(settings$lambda + 0, 0)
  enough <- settled_step * if (is_late) 4 else 1
  list(design = design, steps = steps, settled = state$exchanges > 1L && max(moved) < enough)
}

#' Sites that answer at once, which `exchange_fspg()` takes in place of data
#' @param sites (character) Their names.
#' @param ask (function) Takes the text of a request and the names of some sites. Gives the text of
#'   each one's reply, in that order, or signals an error that names the site.
#' @param codebook (function or NULL) Takes a model's formula and the other names that it uses.
#'   Gives a data frame without rows, which has those of them that are columns.
#' @param class (character) Further classes.
#' @noRd
live_sites <- function(sites, ask, codebook = NULL, class = NULL) {
  structure(list(sites = sites, ask = ask, codebook = codebook), class = c(class, "fspg_sites"))
}

#' Run a study to its end
#' @param state (list), live (fspg_sites)
#' @noRd
run_live <- function(state, live) {
  repeat {
    sites <- awaited_sites(state)
    texts <- live$ask(state$requests[[length(state$requests)]]$text, sites)
    for (k in seq_along(sites)) {
      state <- about_document(paste("The reply of site", quoted(sites[k])), {
        reply <- study_reply(state, read_document(texts[[k]], "reply"))
        if (reply$site != sites[k] || reply$exchange != length(state$requests)) {
          refuse_document("is that of another site or exchange")
        }
        add_reply(state, reply)
      })
    }
    state <- advance_state(state)
    if (state$done) return(state)
  }
}

#' Sites whose rows are at hand
#' @param parts (list) A data frame for each site, by name.
#' @param rules (list) From `read_site_rules()`.
#' @noRd
rehearsed_sites <- function(parts, rules) {
  screened <- list()
  live_sites(names(parts), function(text, sites) {
    request <- read_request(text)
    lapply(sites, function(site) {
      answer <- tryCatch(
        site_answer(request, parts[[site]], site, rules, rows = screened[[site]]),
        fspg_error = function(error) {
          error$message <- paste0("Site ", quoted(site), " cannot answer. ", error$message)
          stop(error)
        }
      )
      screened[[site]] <<- answer$rows
      answer$text
    })
  })
}
