# A study's folder. One file holds the whole state, with a copy of every request and of every reply
# that has been read. So nothing is lost when a file is moved, or overwritten by a later one.

state_file <- "fspg-study.state"

#' Carry on with a study by files
#'
#' Reads the replies in a study's folder. Once every site has answered, it writes the next request
#' or finishes. It is safe to call at any time, and again after the end.
#'
#' Replies are known by their content. Their names do not matter, they may be in folders within
#' `folder`, and a reply that came twice counts once. A file that is cut short, was changed, belongs
#' to another study or shows that a site's data have changed is left alone, with a warning of class
#' `fspg_bad_file` that names it and the cause. So are two different replies from one site. No file
#' is ever moved or deleted.
#'
#' @param folder (string) The `folder` of [exchange_fspg()]. It may since have been moved.
#' @param ... (empty) An unknown argument is an error.
#' @param without (character or NULL) Sites that have dropped out. All of their replies are set
#'   aside for good, and the others need not answer any request again.
#' @param exchanges (count or NULL) A new cap on the number of exchanges. A cap of those already
#'   complete ends the study.
#' @param weight_type (string or NULL) What the weights are, as in [fspg()], if that is to change.
#' @inherit exchange_fspg return examples
#' @export
resume_exchange <- function(folder, ..., without = NULL, exchanges = NULL, weight_type = NULL) {
  refuse_unknown(resume_exchange, ...)
  check_string(folder, "folder")
  state <- read_state(folder)
  sites <- state$requests[[1L]]$sites
  state$without <- union(state$without, vapply(without, read_site, "", sites, USE.NAMES = FALSE))
  if (!length(active_sites(state))) fspg_abort("`without` would leave the study with no site.")
  if (!is.null(exchanges)) state$settings$exchanges <- read_exchanges(exchanges)
  if (!is.null(weight_type)) {
    types <- c("frequency", "sampling")
    state$settings$weight_type <- read_choice(weight_type, "weight_type", types)
  }
  state <- advance_state(collect_replies(state, folder))
  if (state$exchanges == 1L) fspg_note(study_notes(state))
  save_study(state, folder)
}

#' Write a study's state and any request that awaits an answer, and give the study
#' @param state (list) From `advance_state()`.
#' @param folder (string)
#' @noRd
save_study <- function(state, folder) {
  texts <- function(documents) I(unname(vapply(documents, `[[`, "", "text")))
  settings <- filled(state$settings)
  settings$penalty_factor <- pmin(settings$penalty_factor, 1e300)
  text <- write_document("study", list(
    settings = settings, without = I(state$without), requests = texts(state$requests),
    replies = texts(unlist(state$replies, recursive = FALSE))
  ))
  write_text_file(text, file.path(folder, state_file))
  study <- new_study(state)
  study$folder <- folder
  if (state$done) return(study)
  request <- state$requests[[length(state$requests)]]
  name <- paste0("request-", request$exchange, "-", request$study, ".json")
  study$request <- write_text_file(request$text, file.path(folder, name))
  study
}

#' The state that `save_study()` wrote
#' @param folder (string)
#' @noRd
read_state <- function(folder) {
  path <- file.path(folder, state_file)
  if (!file.exists(path)) {
    fspg_abort(
      "The folder ", quoted(folder), " holds no study: it has no file ", quoted(state_file),
      ". Give the `folder` that `exchange_fspg()` was given."
    )
  }
  about_document(the_file(path), {
    content <- read_document(read_text_file(path, Inf), "study", Inf)
    state <- list(settings = lapply(field_items(content, "settings"), unlist))
    state$settings$penalty_factor[state$settings$penalty_factor >= 1e300] <- Inf
    state$without <- field_text(content, "without", c(0, Inf))
    state <- Reduce(add_request, field_text(content, "requests", c(1, Inf)), state)
    for (text in field_text(content, "replies", c(0, Inf))) {
      state <- add_reply(state, study_reply(state, read_document(text, "reply")))
    }
    state
  })
}

#' A state with the replies that have come into its folder, and `notes` of the files left alone
#' @param state (list), folder (string)
#' @noRd
collect_replies <- function(state, folder) {
  leave <- function(...) {
    state$notes <<- c(state$notes, paste0(...))
    fspg_warn(..., class = "fspg_bad_file")
    NULL
  }
  paths <- list.files(folder, recursive = TRUE, full.names = TRUE)
  found <- filled(lapply(stats::setNames(nm = paths), function(path) {
    tryCatch(
      about_document(the_file(path), reply_in_file(path, state)),
      fspg_bad_file = function(error) leave(conditionMessage(error))
    )
  }))
  found <- Filter(function(reply) !reply$site %in% state$without, found)
  slots <- vapply(found, function(reply) paste(reply$exchange, reply$site), "")
  for (same in split(found, slots)) {
    same <- same[!duplicated(lapply(same, `[[`, "checksum"))]
    reply <- same[[1L]]
    whose <- paste0(" from site ", quoted(reply$site), " for exchange ", reply$exchange)
    if (reply$exchange < length(state$requests)) {
      used <- state$replies[[reply$exchange]][[reply$site]]$checksum
      for (path in names(same)[!vapply(same, `[[`, "", "checksum") %in% used]) {
        leave(
          the_file(path), " differs from the reply", whose, " that the study has gone on from. ",
          "If that site's data have changed, start again or go on `without` it."
        )
      }
    } else if (length(same) > 1L) {
      leave(
        "The ", named("file", names(same)), " are different replies", whose, ", so none is used. ",
        "Ask the site which is right, and take the rest out of the folder."
      )
      state$replies[[reply$exchange]][[reply$site]] <- NULL
    } else {
      state <- add_reply(state, reply)
    }
  }
  state
}

#' The reply in a file, or NULL if the file is not meant as one
#' @param path (string), state (list)
#' @noRd
reply_in_file <- function(path, state) {
  if (basename(path) == state_file) return(NULL)
  is_json <- grepl("^\\s*[{]", decode_text(read_bytes(path, 256L)))
  if (!is_json && !grepl("[.]json$", path, ignore.case = TRUE)) return(NULL)
  text <- read_text_file(path)
  if (text %in% lapply(state$requests, `[[`, "text") || startsWith(text, "{\\rtf")) return(NULL)
  content <- read_document(text, c("reply", "request", "record", "study"))
  if (content$kind == "reply") study_reply(state, content)
}
