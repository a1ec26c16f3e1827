# Value labels and missing codes, as Stata and SPSS files have them. The label is the meaning and
# the code only its storage, so clients are matched by label, on the codes of the first to have it.

#' The agreed `codes` and `labels` of a column
#' @param views (list) Descriptions, named by the phrase that places them.
#' @param name (string)
#' @noRd
reconcile_labels <- function(views, name) {
  labelled <- which(lengths(lapply(views, .subset2, "codes")) > 0L)
  if (!length(labelled)) return(list(character(), character()))
  agreed <- views[[labelled[1L]]][c("codes", "labels")]
  source <- rep(labelled[1L], length(agreed$codes))
  # A value without a label, as between the two ends of a scale, cannot follow the others.
  movable <- !any(vapply(views, .subset2, NA, "unlabelled"))
  for (k in labelled[-1L]) {
    own <- used_labels(views[[k]])
    codes <- agreed_codes(own, agreed)
    odd <- match(TRUE, is.na(codes) | (codes != own$codes & !movable))
    if (!is.na(odd)) {
      other <- match(if (is.na(codes[odd])) own$codes[odd] else codes[odd], agreed$codes)
      found <- paste0(
        c("has ", ""), encodeString(c(agreed$codes[other], own$codes[odd])), " = ",
        quoted(c(agreed$labels[other], own$labels[odd]))
      )
      refuse_difference(
        name, stats::setNames(found, names(views)[c(source[other], k)]),
        if (!is.na(codes[odd])) ", and values without a label, which cannot be matched",
        ". Give it the same codes at both, or make it a factor with `haven::as_factor()`."
      )
    }
    new <- !codes %in% agreed$codes
    agreed <- list(codes = c(agreed$codes, codes[new]), labels = c(agreed$labels, own$labels[new]))
    source <- c(source, rep(k, sum(new)))
  }
  agreed
}

#' The `codes` and `labels` that some row has
#' @param view (list)
#' @noRd
used_labels <- function(view) lapply(view[c("codes", "labels")], `[`, view$code_counts > 0L)

#' The agreed code of each of a client's labels
#' @param own,agreed (list) The `codes` and `labels` of the client, and those agreed so far.
#' @return A new label keeps its code, or gets NA if another label has that code.
#' @noRd
agreed_codes <- function(own, agreed) {
  key <- if (anyDuplicated(loose_key(unique(agreed$labels)))) identity else loose_key
  labels <- key(own$labels)
  known <- key(agreed$labels)
  codes <- agreed$codes[match(labels, known)]
  taken_by <- known[match(own$codes, agreed$codes)]
  stays <- ifelse(is.na(taken_by), is.na(codes), taken_by == labels)
  replace(codes, which(stays), own$codes[which(stays)])
}

#' Whether a client's values must move to other codes
#' @param view,agreed (list) Its description, and the agreed one.
#' @noRd
is_recoded <- function(view, agreed) {
  own <- used_labels(view)
  length(own$codes) > 0L && !identical(agreed_codes(own, agreed), own$codes)
}

#' A column on the agreed codes, with the agreed labels
#' @param column (vector) Numbers or text, with or without labels.
#' @param agreed (list) From `reconcile_column()`, which has found that the labels can be matched.
#' @noRd
conform_labels <- function(column, agreed) {
  values <- bare_value(column)
  if (inherits(column, "haven_labelled")) {
    own <- used_labels(describe_labels(column, NULL))
    found <- match(values, as.vector(own$codes, mode(values)))
    codes <- as.vector(agreed_codes(own, agreed), mode(values))
    moved <- which(codes[found] != values)
    values[moved] <- codes[found[moved]]
  }
  with_labels(values, agreed$codes, agreed$labels)
}

#' Which values SPSS declares to be missing
#' @param values (vector) Codes, without a class.
#' @param column (any) The column that declares them.
#' @noRd
is_missing_code <- function(values, column) {
  range <- attr(column, "na_range", exact = TRUE)
  declared <- is.na(values) | values %in% attr(column, "na_values", exact = TRUE)
  if (is.null(range)) declared else declared | (values >= range[1L] & values <= range[2L])
}

#' A labelled column with NA for its missing codes, and the labels of the others
#' @param column (any) A column with value labels or missing codes.
#' @noRd
without_missing_codes <- function(column) {
  values <- as.vector(unclass(column))
  labels <- attr(column, "labels", exact = TRUE)
  if (!is.atomic(labels) || is.null(names(labels))) labels <- NULL
  values[is_missing_code(values, column)] <- NA
  labels <- labels[!is_missing_code(labels, column)]
  if (is.character(values)) {
    values <- as_utf8(values)
    labels <- as_utf8(labels)
  }
  with_labels(values, labels, as_utf8(names(labels)))
}

#' Values with labels, as haven stores them
#' @param values (vector) The values, without a class.
#' @param codes (vector) The values that have a label.
#' @param labels (character)
#' @noRd
with_labels <- function(values, codes, labels) {
  if (!length(codes)) return(values)
  # A label may stand for a number that is not whole, even where every value is.
  if (is.integer(values) && any(as.double(codes) %% 1 != 0)) values <- as.double(values)
  if (is.integer(values)) codes <- as.double(codes)
  structure(
    values, labels = stats::setNames(as.vector(codes, typeof(values)), labels),
    class = c("haven_labelled", "vctrs_vctr", typeof(values))
  )
}
