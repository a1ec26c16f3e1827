# The client's end of both transports: bytes in, bytes out. A holder remembers a few agreements, but
# only to save work. It says when it lacks one, and the coordinator sends it again.

agreements_kept <- 4L

#' A holder of a shard
#' @param shard (list), fingerprint (raw), policy (list), threads (integer)
#' @param ledger (string or NULL) The file in which its budget and fold plans last.
#' @return An environment. Its `analyst` is the `name` and `budget` of whoever is being answered.
#' @noRd
new_holder <- function(shard, fingerprint, policy, threads, ledger = NULL) {
  list2env(parent = emptyenv(), list(
    data = if (is_offer(shard)) describe_offer(shard, policy) else describe_shard(shard, policy),
    fingerprint = fingerprint, policy = policy, threads = threads,
    ledger = open_query_ledger(ledger), agreements = list(), secret = replicate_secret(shard),
    analyst = list(name = "anyone", budget = Inf)
  ))
}

#' Answer one message as a holder of exact sums
#' @param holder (environment), bytes (raw)
#' @return As from `respond_with()`.
#' @noRd
respond <- function(holder, bytes) {
  respond_with(bytes, holder$fingerprint, function(asked) {
    if (!is.null(holder$data$objection)) fspg_abort(holder$data$objection, code = "disclosure")
    # A request reads the ledger when it is charged. A damaged one stops other messages too.
    if (asked$kind != "request") update_ledger(holder$ledger)
    switch(asked$kind,
      hello = answer_hello(holder, asked),
      agreement = answer_agreement(holder, asked),
      request = answer_envelope(holder, asked),
      basis = answer_basis(holder, asked),
      refuse_malformed("A holder does not take a message of kind ", quoted(asked$kind), ".")
    )
  })
}

#' Open a message, whatever it holds, and seal its answer or a refusal
#' @param bytes (raw), fingerprint (raw)
#' @param answer (function) From the opened message to the reply's `kind`, `body` and `detail`, and
#'   its `digest` if that is not the message's. It refuses by signalling an error with a `code`.
#'   Except in a request, the bytes of any `tree` are apart from the `body`: see `split_tree()`.
#' @return A list of the reply's `bytes`, and for the audit log: the `asked` kind, its `round`, the
#'   `outcome`, and the `detail`.
#' @noRd
respond_with <- function(bytes, fingerprint, answer) {
  asked <- list(kind = "unreadable", round = 0L, agreement = raw(16L), version = 1L)
  reply <- tryCatch(
    {
      asked <- wire_open(bytes)
      if (asked$version >= 3L && asked$kind != "request") {
        asked[c("tree", "body")] <- split_tree(asked$body)
      }
      answer(asked)
    },
    error = function(error) {
      reason <- conditionMessage(error)
      if (!inherits(error, "fspg_error")) reason <- paste0("It cannot be answered: ", reason, ".")
      # Rcpp gives an error the class of its C++ exception.
      code <- if (inherits(error, "fspg::wire::Malformed")) "malformed" else error[["code"]]
      reason <- substr(iconv(reason, "UTF-8", "UTF-8", sub = "byte"), 1L, 2000L)
      texts <- c(if (asked$version >= 3L) code %||% "other", reason)
      list(kind = "refusal", body = wire_write_texts(texts), detail = reason)
    }
  )
  cited <- reply$digest %||% asked$agreement
  list(
    bytes = wire_seal(reply$kind, asked$round, fingerprint, cited, reply$body, asked$version),
    asked = asked$kind, round = asked$round, outcome = reply$kind, detail = reply$detail
  )
}

#' Refuse a message that breaks the protocol
#' @param ... (character)
#' @noRd
refuse_malformed <- function(...) fspg_abort(..., code = "malformed")

#' Describe the shard, or the analyst's model, converted to the schema if the hello has one
#' @param holder (environment), asked (list)
#' @noRd
answer_hello <- function(holder, asked) {
  if (length(asked$body) && asked$version == 1L) refuse_malformed("A hello has no body.")
  if (is_offer(holder$data$shard)) return(answer_offer_hello(holder, asked))
  data <- agreed_data(holder, wire_read_schema(asked$body), asked)
  # Descriptions have not changed since version 2.
  list(kind = "description", body = data$descriptions[[min(asked$version, 2L)]], detail = "")
}

#' Build the design and folds that an agreement describes, and name the columns
#' @param holder (environment), asked (list)
#' @noRd
answer_agreement <- function(holder, asked) {
  agreement <- wire_read_agreement(asked$body)
  if (!identical(digest(with_tree(asked$tree, asked$body)), asked$agreement)) {
    refuse_malformed("The agreement does not match its digest.")
  }
  admit_model(holder$policy, agreement$model)
  model <- list(agreement$model, asked$tree)
  built <- Find(function(known) identical(known$model, model), holder$agreements)
  data <- built$data %||% agreed_data(holder, agreement$model$schema, asked)
  shard <- data$shard
  x <- built$x %||% shard_design(shard, data$model, agreement$model)
  admit_design(holder$policy, ncol(x) + agreement$model$intercept, shard)
  if (!is.null(asked$tree)) log_model(data$words)
  if (!is.null(asked$tree) && is.null(built)) {
    admit_leverage(holder$policy, x, shard$weights, served_terms(agreement$model))
  }
  wanted <- plan_for_rows(agreement$plan, shard, is_offered = !is.null(asked$tree))
  plan <- admit_plan(holder, wanted, shard)
  fold <- plan_folds(plan, length(shard$y), shard$cluster)
  site <- c(shard[c("y", "weights", "cluster")], list(x = x, fold = fold, secret = holder$secret))
  clusters <- if (asked$version >= 3L) length(unique(weighted_rows(shard$cluster, shard)))

  entry <- list(
    digest = asked$agreement, model = model, data = data, x = x, site = hold_site(site),
    bounds = c(holder$policy[c("max_batch", "max_bytes")], columns = ncol(x), folds = plan$nfolds)
  )
  others <- Filter(function(known) !identical(known$digest, entry$digest), holder$agreements)
  holder$agreements <- utils::head(c(list(entry), others), agreements_kept)
  list(
    kind = "columns", body = wire_write_texts(c(clusters, colnames(x) %||% character(ncol(x)))),
    digest = if (!identical(plan, wanted)) digest(charToRaw(plan_record(plan, length(fold)))),
    detail = sprintf(
      "columns=%d plan=%s folds=%d seed=%d", ncol(x), plan$kind, plan$nfolds, plan$seed
    )
  )
}

#' A plan whose given folds, if it has any, are those of a shard's own rows
#' @param plan (list), shard (list)
#' @param is_offered (flag) Whether the model is the analyst's, whose folds may be given for its own
#'   rows alone.
#' @noRd
plan_for_rows <- function(plan, shard, is_offered) {
  if (plan$kind != "given") return(plan)
  if (!is_offered || length(plan$fold) != length(shard$kept)) {
    check_labels(plan$fold, "`foldid`", shard$total)
    plan$fold <- plan$fold[shard$kept]
  }
  # Rows that are reserved for calibration take their clusters with them.
  if (length(shard$cluster) && any(plan$fold == 0L)) {
    plan$fold <- plan$fold[match(shard$cluster, shard$cluster)]
  }
  plan
}

#' Answer a batch of queries
#' @param holder (environment), asked (list)
#' @noRd
answer_envelope <- function(holder, asked) {
  k <- Position(function(known) identical(known$digest, asked$agreement), holder$agreements)
  if (is.na(k)) return(list(kind = "forgotten", body = raw(), detail = ""))
  entry <- holder$agreements[[k]]
  if (k > 1L) holder$agreements <- c(list(entry), holder$agreements[-k])
  charge <- NULL
  admit <- function(cost) admit_queries(holder, charge <<- cost)
  body <- wire_answer(asked$body, entry$bounds, entry$site, holder$threads, asked$version, admit)
  # Scripts that read audit logs know histograms by this name.
  names(charge)[names(charge) == "histograms"] <- "tallies"
  detail <- paste(sprintf("%s=%.10g", names(charge), unlist(charge)), collapse = " ")
  list(kind = "reply", body = body, detail = detail)
}
