# What a DataSHIELD server's disclosure options mean for a codebook and for a reply.

# What applies where a server sets nothing. inst/DATASHIELD declares none of dsBase's options, so
# that publishing this package cannot loosen what an administrator has set.
filter_defaults <- list(
  nfilter.tab = 3, datashield.privacyLevel = 1, nfilter.subset = 3, nfilter.glm = 0.33,
  nfilter.levels.max = 40, nfilter.levels.density = 0.33, nfilter.string = 80,
  fspg.max_replies = 100
)

# The privacy control levels at which dsBase tells an analyst a factor's levels, as a codebook does.
open_levels <- c("permissive", "banana", "carrot")

#' An option of the server, or else its default there, or NULL
#' @param name (string)
#' @noRd
server_option <- function(name) getOption(name) %||% getOption(paste0("default.", name))

#' The server's filters by name, with the name of the one that bounds the rows of a `cell`
#' @noRd
datashield_filters <- function() {
  level <- server_option("datashield.privacyControlLevel") %||% "banana"
  if (!isTRUE(level %in% open_levels)) {
    server_refusal(
      "disclosure", "Its `datashield.privacyControlLevel` is ", described(level), ", and fspg ",
      "needs ", listed(quoted(open_levels), last = "or"), "."
    )
  }
  filters <- Map(name = names(filter_defaults), filter_defaults, f = function(name, default) {
    value <- as.numeric(as.character(server_option(name) %||% default))
    if (!isTRUE(value >= 0)) server_refusal("other", "Its option `", name, "` is not a number.")
    value
  })
  cells <- unlist(filters[c("nfilter.tab", "datashield.privacyLevel")])
  c(filters, list(cell = names(which.max(cells))))
}

#' Refuse because of a filter
#' @param name (string), filters (list)
#' @param ... (character) The words that come before its name and value.
#' @param advice (string or NULL) A sentence.
#' @noRd
refuse_by_filter <- function(name, filters, ..., advice = NULL) {
  value <- paste0(" its `", name, "` of ", filters[[name]], ".")
  server_refusal("disclosure", ..., paste(c(value, advice), collapse = " "))
}

#' Refuse a variable with too many levels
#' @param count (integer) How many it has.
#' @param rows (integer), name (string), filters (list)
#' @noRd
check_level_count <- function(count, rows, name, filters) {
  if (count > filters$nfilter.levels.max) {
    refuse_by_filter("nfilter.levels.max", filters, quoted(name), " has more levels than")
  }
  if (count > rows * filters$nfilter.levels.density) {
    refuse_by_filter(
      "nfilter.levels.density", filters, quoted(name), " has more levels for each row than"
    )
  }
}

#' The description of a column that may leave a server
#'
#' It names no level that a few rows have, and does not say which labelled or missing codes occur.
#' @param values (any), name (string), filters (list)
#' @noRd
filtered_description <- function(values, name, filters) {
  column <- describe_column(column_value(values), values, list(computed = TRUE))
  column[c("code_counts", "unlabelled", "missing")] <-
    list(rep.int(1L, length(column$codes)), TRUE, character())
  has_levels <- is_categorical(column$kind)
  count <- max(has_levels * length(column$levels), length(column$codes))
  check_level_count(count, NROW(values), name, filters)
  if (!has_levels) return(column)
  is_rare <- column$counts > 0L & column$counts < filters[[filters$cell]]
  if (any(is_rare) && all(is_rare | column$counts == 0L)) {
    refuse_by_filter(filters$cell, filters, "Each level of ", quoted(name), " has fewer rows than")
  }
  keep_entries(column, c("levels", "counts"), !is_rare)
}

#' The text of a server's reply
#' @param request (list), data (data.frame), site (string), filters (list)
#' @noRd
filtered_reply <- function(request, data, site, filters) {
  least <- max(ceiling(filters[[filters$cell]]), 1)
  reply <- function(min_count) {
    site_answer(request, data, site, read_site_rules(min_count, "refuse"))$text
  }
  tryCatch(
    {
      check_model_size(request$model, data, filters)
      # Rows that pass the default rules of files get those, and so give the same numbers.
      usual <- formals(answer_request)$min_count
      tryCatch(reply(max(least, usual)), fspg_error = function(error) {
        is_of_rows <- isTRUE(error$code %in% c("min_rows", "small_cell", "leverage"))
        if (is_of_rows && least < usual) reply(least) else stop(error)
      })
    },
    fspg_error = function(error) refuse_for_rules(error, filters)
  )
}

#' Refuse a model whose rows, coefficients or levels break a filter
#' @param model (list) From `read_study_model()`.
#' @param data (data.frame), filters (list)
#' @noRd
check_model_size <- function(model, data, filters) {
  rows <- length(study_rows(model, data)$y)
  if (rows < filters$nfilter.subset) {
    refuse_by_filter("nfilter.subset", filters, "The model has fewer rows than")
  }
  # A weight of 0, or a term that is missing in some rows, leaves them out just as a subset does.
  complete <- stats::complete.cases(as_frame(lapply(data[model$columns], column_value), nrow(data)))
  left_out <- sum(complete) - rows
  if (left_out > 0 && left_out < filters$nfilter.subset) {
    refuse_by_filter("nfilter.subset", filters, "The model leaves out some rows, but fewer than")
  }
  if (length(model$names) + 1 > filters$nfilter.glm * rows) {
    refuse_by_filter("nfilter.glm", filters, "The model has more coefficients for each row than")
  }
  for (name in names(model$variables)) {
    check_level_count(length(model$variables[[name]]$levels), rows, name, filters)
  }
}

#' Turn what a site would be told into what may leave a server. Other errors are signalled again.
#' @param error (fspg_error), filters (list)
#' @noRd
refuse_for_rules <- function(error, filters) {
  code <- error$code %||% "none"
  if (code %in% c("small_cell", "unknown_level")) {
    refuse_by_filter(
      filters$cell, filters, "Some value of ", paste(quoted(error$variables), collapse = " by "),
      if (code == "unknown_level") " is not among the model's levels, or", " has fewer rows than",
      advice = "Use coarser terms, or go on without this server."
    )
  }
  if (!code %in% c("min_rows", "leverage", "points", "model", "max_columns")) stop(error)
  reason <- gsub("min_count", filters$cell, conditionMessage(error), fixed = TRUE)
  server_refusal(if (code %in% c("min_rows", "leverage")) "disclosure" else code, reason)
}
