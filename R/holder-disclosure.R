# What a holder says about its data, and the data for which it refuses to say anything.

#' A shard as its holder presents it
#' @param shard (list) From `frame_shard()` or `matrix_shard()`.
#' @param policy (list) From `holder_policy()`.
#' @param known (list) For each variable, the levels that may be named although no row has them.
#' @return A list of the `shard`, the bytes of its `descriptions` in each version of the protocol,
#'   the `model` in those bytes, and the `objection` for which every message is refused, if any.
#' @noRd
describe_shard <- function(shard, policy, known = vector("list", length(shard$model$variables))) {
  model <- shard$model
  is_public <- is_listed(shard, policy$public_levels, "public_levels")
  model$variables[!is_public] <- Map(without_unused_levels, model$variables, known)[!is_public]
  schemas <- list(list(), disclosed_columns(shard, policy))
  descriptions <- lapply(schemas, write_description, shard = shard, policy = policy, model = model)
  list(
    shard = shard, descriptions = descriptions, objection = standing_objection(shard, policy),
    model = wire_read_description(descriptions[[2L]])$model
  )
}

#' The bytes that describe a shard
#' @param shard (list), policy (list)
#' @param model,schema (list) What may be said of its model and columns.
#' @noRd
write_description <- function(shard, policy, model, schema) {
  weights <- shard$weights %||% rep.int(1, length(shard$y))
  rethrow(context = "The data cannot be described: ", {
    bytes <- wire_write_description(list(
      model = c(model, list(schema = schema)), rows = length(shard$y),
      dropped = shard$dropped, weighted = sum(weights > 0),
      repeats = if (all(weights == round(weights))) sum(weights) else 0,
      max_batch = policy$max_batch, max_bytes = policy$max_bytes
    ))
    # Reading it back finds here, and not at the coordinator, what the protocol cannot carry.
    wire_read_description(bytes)
    bytes
  })
}

#' A variable without the levels that no row has. A factor keeps the names of rows left out of it.
#' @param variable (list) One of a model's variables.
#' @param known (character or NULL) Levels that stay in any case.
#' @noRd
without_unused_levels <- function(variable, known = NULL) {
  used <- variable$counts > 0L | variable$levels %in% known
  variable[c("levels", "counts")] <- list(variable$levels[used], variable$counts[used])
  variable
}

#' For each of a shard's variables, whether a rule of the policy names it or a column that it uses
#' @param shard (list) The shard.
#' @param listing (character, flag or NULL) The rule's value.
#' @param name (string) The rule's name.
#' @noRd
is_listed <- function(shard, listing, name) {
  if (is.logical(listing)) return(rep(listing, length(shard$model$variables)))
  sources <- variable_sources(shard)
  listed_names(listing, name, unlist(sources), "a predictor in the formula")
  vapply(sources, function(names) any(names %in% listing), NA)
}

#' The names that a rule of the policy picks, none of which may be unknown
#' @param listing,name (any) As in `is_listed()`.
#' @param choices (character) The names that it may pick.
#' @param role (string) What the message calls one of them.
#' @noRd
listed_names <- function(listing, name, choices, role = "a column on offer") {
  if (is.logical(listing)) return(choices[listing])
  for (unknown in setdiff(listing, choices)) {
    fspg_abort(
      "`", name, "` names ", quoted(unknown), ", which is not ", role, ".",
      did_you_mean(unknown, choices)
    )
  }
  intersect(choices, listing)
}

#' For each of a shard's variables, its name and those of the columns that it is computed from
#' @param shard (list) The shard.
#' @noRd
variable_sources <- function(shard) {
  expressions <- as.list(attr(attr(shard$frame, "terms"), "variables"))[-(1:2)]
  unname(Map(union, names(shard$frame)[-1L], lapply(expressions, all.vars)))
}

#' Why a holder must refuse everything, or NULL. It names no level.
#' @param shard,policy (list) As in `describe_shard()`.
#' @noRd
standing_objection <- function(shard, policy) {
  objection <- rows_objection(shard, policy)
  if (!is.null(objection)) return(objection)
  is_allowed <- is_listed(shard, policy$allow_identifiers, "allow_identifiers")
  sources <- variable_sources(shard)
  for (k in seq_along(sources)) {
    values <- shard$frame[[k + 1L]]
    name <- quoted(sources[[k]][1L])
    is_rare <- has_rare_level(values, shard, policy$min_level_rows)
    is_identifier <- !is_allowed[k] && looks_like_identifier(values, sources[[k]])
    if (!is_rare && !is_identifier) next
    return(paste(collapse = " ", c(
      if (is_identifier) {
        paste0(
          "Column ", name, " looks like an identifier. The holder can leave it out of the ",
          "formula, or insist with `allow_identifiers`."
        )
      },
      if (is_rare) {
        paste0(
          "A level of ", name, " has fewer rows than the holder's `min_level_rows` of ",
          policy$min_level_rows, ". Whoever writes the formula can merge rare levels, or leave ",
          "their rows out."
        )
      }
    )))
  }
  NULL
}

#' Why a shard has too few rows, or NULL
#' @inheritParams standing_objection
#' @noRd
rows_objection <- function(shard, policy) {
  if (too_few(length(weighted_rows(shard$y, shard)), policy$min_rows)) {
    paste0("The holder has fewer rows than its `min_rows` of ", policy$min_rows, ".")
  }
}

#' Whether a variable has a level that occurs, but in too few rows of positive weight
#' @param values (any) The variable.
#' @param shard (list) Its shard.
#' @param least (number) The holder's minimum. With 1, any level that occurs will do.
#' @noRd
has_rare_level <- function(values, shard, least) {
  has_levels <- is_categorical(column_kind(values)) || is.logical(values) && is.vector(values)
  if (least == 1 || !has_levels) return(FALSE)
  levels <- unique(values)
  any(tabulate(match(weighted_rows(values, shard), levels), length(levels)) < least)
}

#' Whether a variable seems to tell people or records apart. It is a guess, to catch accidents.
#' @param values (any) The variable.
#' @param names (character) Its name, and those of the columns that it is computed from.
#' @noRd
looks_like_identifier <- function(values, names) {
  is_text <- is_categorical(column_kind(values))
  words <- gsub("[^a-z]", "", tolower(iconv(names, "", "ASCII", sub = "")))
  person <- "(pat|patient|subj|subject|person|participant|member|customer|employee|student|user)"
  serial <- paste0(
    "^(id|uid|uuid|pid|mrn|ssn|usubjid|(", person, "|record|case|nhs)(id|no|nr|num|number))$"
  )
  personal <- paste0("^(", person, "(name)?|(first|last|full|sur)?name|email|phone|address)$")
  has_telling_name <- any(grepl(serial, words), is_text & grepl(personal, words))
  if (!is_text && !has_telling_name) return(FALSE)
  levels <- unique(as.vector(values))
  if (length(levels) < 3L) return(FALSE)
  if (!is_text) return(is.numeric(levels) && all(levels == round(levels)))
  if (has_telling_name) return(TRUE)
  # Small groups are suspect if there are many, or if they have serial numbers other than years.
  is_numbered <- grepl("[0-9]{3}", levels, useBytes = TRUE) &
    !grepl("^(19|20)[0-9]{2}", levels, useBytes = TRUE)
  length(values) < 5 * length(levels) && (length(levels) >= 10L || all(is_numbered))
}
