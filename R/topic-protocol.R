#' The protocol between a coordinator and its clients
#'
#' The bytes that [serve_client()] and [connect_clients()] exchange over NNG's request/reply
#' pattern, and that [cluster_clients()] sends to its workers. A change in the meaning of any byte
#' raises the version. There are three, and a holder answers in the one in which it is asked. It
#' refuses in version 1 a message that it cannot read, and a coordinator then greets it again, one
#' version lower. Requests are in the newest version that all the holders speak. Version 3 has all
#' that version 2 has, and gives each refusal a code.
#'
#' @section Encoding:
#' `u8`, `u32` and `u64` are unsigned and little-endian, and no `u32` exceeds 2^31 - 1. `f64` is a
#' little-endian IEEE 754 double, and must be finite. A `flag` is a `u8` of 0 or 1. A `list` is a
#' `u32` length and then its items. A `text` is a list of at most 65,536 bytes of UTF-8, without
#' NUL. Positions count from 0, and folds from 1.
#'
#' A reader checks every length against the bytes that are left before it allocates, every position
#' against its range, and that nothing follows the end. Text is only ever compared or shown.
#'
#' @section Envelope:
#' | Bytes | Field | Content |
#' |---|---|---|
#' | 4 | magic | `FSPG` |
#' | 1 | version | 1, 2 or 3 |
#' | 1 | kind | See below |
#' | 4 | round | Numbers the coordinator's messages. The answer repeats it. |
#' | 16 | fingerprint | Zeros from the coordinator. From a client, what identifies its data. |
#' | 16 | digest | The first half of the SHA-256 of an agreement's body; zeros in a hello. |
#' | rest | body | By kind |
#'
#' | Kind | From | Body | Answered by |
#' |---|---|---|---|
#' | 1 hello | coordinator | none, or the agreed schema | 2 or 7 |
#' | 2 description | client | model, counts and limits; schema | |
#' | 3 agreement | coordinator | model and fold plan; schema | 4 or 7 |
#' | 4 columns | client | list of texts: the design's column names | |
#' | 5 request | coordinator | queries under the agreement that the digest cites | 6, 7 or 8 |
#' | 6 reply | client | sums | |
#' | 7 refusal | client | list of texts: from version 3 a code, then the reason | |
#' | 8 forgotten | client | none | |
#' | 9 basis | coordinator | from version 3: a tree; schema | 6 or 7 |
#'
#' A client that lacks the cited agreement, after a restart for example, answers "forgotten". The
#' coordinator then repeats the agreement and the request. A fingerprint that changes ends the fit.
#'
#' An answer cites the digest that its message did, with one exception. A holder that uses earlier
#' folds in place of those drawn answers the agreement with another digest, which stands for them.
#'
#' A served client echoes the four bytes `ping`, which have no envelope. A coordinator whose reply
#' is overdue sends them on a second connection. Any answer shows that the first one is dead.
#'
#' @section Refusals:
#' A reason is for people, and its wording may change. A program reads the code, which is the `code`
#' of an error of class `fspg_refusal`. A code is at most 32 lower-case letters and underscores, and
#' later releases may add to these.
#'
#' | Code | Why the holder refused |
#' |---|---|
#' | `malformed` | The message breaks the protocol. |
#' | `private` | It sends only noisy sums. |
#' | `disclosure` | Its rows or levels are too few, or a column would identify them. |
#' | `budget` | A budget of queries or of privacy cannot pay. |
#' | `max_columns`, `max_columns_per_row`, `min_mu` | That rule of [serve_client()] forbids it. |
#' | `model` | The analyst's model is not valid, is past a limit, or cannot be computed. |
#' | `subset`, `response`, `leverage` | The model breaks that rule of [fspg_offers]. |
#' | `folds` | The fold plan breaks `min_rows` or `max_plans`, or has too many folds. |
#' | `audit` | Its audit log cannot be written. |
#' | `other` | Any other reason |
#' | `unstated` | Not sent: the coordinator's word for a refusal in version 1 or 2 |
#'
#' @section Reservations:
#' From version 3 a private holder takes a hello whose body is the 9 bytes `reserve 1`, a random
#' ticket of 8 bytes, a rho and a number of seconds (`f64`). It sets that much of its budget aside
#' for requests that start with the ticket, and answers with an empty description. Each such request
#' renews the time, which is at most 600 seconds. A rho of 0 releases what is left. Coordinators
#' reserve at one holder after another, in increasing order of the nonces that the holders declare.
#'
#' @section Model:
#' The formula, the response's name and a digest of the formula's constants (texts); an intercept
#' flag; and lists of the columns used (texts), of variables and of terms. For a matrix there are
#' only the columns. Variables times terms may not exceed 25 million.
#'
#' * A **variable** is its name and, unless it is computed, its column (texts); its kind, unit and
#'   contrasts (`u8` positions); its width (`u32`); a list of at most 10,000 levels (texts); and a
#'   flag for each level that says whether a row has it.
#'   * Kinds: numeric, date, date-time, duration, offset, logical, text, factor, ordered.
#'   * Units: none, secs, mins, hours, days, weeks.
#'   * Contrasts: none, treatment, poly, sum, helmert, SAS.
#' * A **term** is a list of pairs: a variable's position (`u32`, increasing), and a `u8` that is 1
#'   for contrasts or 2 for a dummy for every level.
#'
#' A **description** follows the model with the rows kept, dropped and of positive weight (`u32`);
#' the total weight if all weights are whole, or else 0 (`f64`); and the limits on queries and bytes
#' in a message (`u32`).
#'
#' An **agreement** follows it with the kind of fold plan (`u8`: none, drawn, given, whole); the
#' number of folds, a seed and a start (`u32`); and a list of folds (`u32`), which has one for each
#' row if they are given, one if the client is one whole fold, and otherwise none.
#'
#' @section Schema:
#' From version 2 a description ends with the client's raw columns, but for plain numbers that the
#' formula uses as they stand. If any client must convert a column, by the rules in [fspg_columns],
#' the coordinator sends a second hello with the agreed columns. Each client then describes its
#' converted rows, and every agreement ends with those columns too. A schema is a list of columns,
#' and takes no bytes if it is empty, as it always is in version 1. A **column** is, in order:
#'
#' * Its name (text), and its kind, storage and encoding (`u8` positions).
#'   * Kinds: numeric, date, date-time, duration, quantity, logical, text, factor, ordered, object,
#'     blank.
#'   * Storage: double, integer, matrix.
#'   * Encodings: composed UTF-8, decomposed UTF-8, Latin-1, unknown.
#' * Its class, unit and time zone (texts). A quantity's unit is written as `kg*m/s/s`. A duration
#'   that the formula computes is named by its code, and has the class `(computed)`.
#' * Its width (`u32`), and flags for whether a term computes with it and whether some value has no
#'   label.
#' * Its levels, or a matrix's column names, and then its labelled codes: each a list of texts with
#'   a flag for each that says whether a row has it.
#' * Four lists of texts: a label for each code; the missing codes, or one empty text if they are
#'   withheld; text that the formula compares it with; and for each, the value that resembles it.
#'
#' @section Offers and trees:
#' From version 3 the body of a hello, description, agreement or basis may begin with a **tree**:
#' the four bytes `TREE`, a length in bytes (`u32`), and a list of texts. Each text is an item, and
#' its first character says which: `s` a string, `n` a number in C's hexadecimal form, `t` or `f` a
#' flag, `[` a list of that many items, and an opening brace a list of that many, each after a text
#' that is its name.
#'
#' A holder who offers columns answers an empty hello with its rules as a tree (the flags `subsets`
#' and `weighted`, and the lists `responses` and `withheld`), and then the description of a matrix
#' whose schema has every column. It refuses versions 1 and 2. Every later hello and agreement
#' begins with the analyst's model, so an agreement's digest covers that too. The folds that are
#' given for such a model may be for all rows, or for its own.
#'
#' | Part | Fields |
#' |---|---|
#' | model | `response`, `variables` (nodes); `terms`; `intercept`; perhaps `subset`, `weights` |
#' | term | `variables` (positions, from 1) and their `coding`, as above |
#' | column node | `column` |
#' | call node | `call`, `operands`; perhaps `options` (constants) and a variable's `label` |
#' | constant node | one list: `numbers`, `integers`, `flags`, `text`, `dates` or `times` |
#' | basis | a `node` for x; the lists `alpha` and `norm2` of `poly()`'s recurrence so far |
#'
#' `NA`, `Inf` and `-Inf` are sent as strings, and so is a date, as in 2020-01-31. A time is its
#' seconds since 1970. [fspg_offers] lists the calls and the limits. A basis is answered with the
#' unweighted sums of `p(x)^2` and `x * p(x)^2` (`f64`), where `p` is the recurrence's next
#' polynomial.
#'
#' @section Request and reply:
#' A request is a list for each kind of query, and then the origin. Version 2 has more kinds, which
#' a later section lists. A reply answers the lists in order, with no lengths
#' that the request implies. A query leaves out the rows of its fold (0 for none), but a
#' held-out query takes only those. Every sum is weighted.
#'
#' | List | Item | Answer |
#' |---|---|---|
#' | moments | fold (`u32`), all centres (`f64`) | rows (`f64`), weight, two sums a column |
#' | histograms | fold, first key (`u64`), shift (`u8`, to 56) | list: bin (`u8`), weight (`f64`) |
#' | gradients | a query | six sums, then the gradient (`f64`) |
#' | held out | a query | one list for all: query (`u32`), weight, loss, weight covered (`f64`) |
#' | origin | column (`u32`), value (`f64`) | none |
#'
#' A column's sums are those of its weighted deviations from its centre, and of their squares. They
#' and the weight are each a pair of `f64` that add up to it, for twice the precision. From version
#' 2 the weight is followed by the sum of the squared weights (`f64`).
#'
#' A histogram is of the response. It has 256 bins, each 2^shift keys wide, of which the empty
#' ones are not sent. A response's key is its 64 bits with the top bit set if it is not negative,
#' and all inverted if it is, so keys sort as responses do.
#'
#' A **query** is a fold (`u32`); tau, mu, centre, cap and intercept (`f64`); a flag that asks for
#' the gradient in all columns rather than only its own; and a list of distinct columns (`u32`),
#' each with a coefficient (`f64`). A row's residual is `y - centre - intercept` less each
#' coefficient times its column's distance from the origin, which is 0 where it is not sent.
#'
#' The six sums are the check loss; that loss with each row capped at `cap`; that loss less the loss
#' of predicting `centre`; the excess of the smoothed loss over it; the duality gap that smoothing
#' leaves; and minus the gradient in the intercept.
#'
#' @section What version 2 adds to those queries:
#' * **Moments** also give the sum of the squared weights.
#' * A **histogram** ends with a flag that measures each response from the client's median.
#' * Every **query** ends with a flag for client effects and, if it is set, their smoothing (`f64`).
#' * A **held-out** residual within mu of 0 is a tie, and counts as covered. Each answer ends with
#'   the weight tied (`f64`).
#' * A **gradient** query goes on with a flag for cross-products and a flag for a line, each
#'   followed by its fields if it is set. Their answers follow the gradient, in that order.
#'
#' **Cross-products** are of 1, at most 1,000 columns of the query, and the residual, as an upper
#' triangle by rows (`f64`). A row counts in full if its residual is within mu of 0, widened by a
#' share of 2^-20. At `d * width * mu` beyond that it counts `tail / (1 + d)^2` times, with a
#' residual of 0, for `d` up to `reach`. The fields are `tail` (0 to 1), `reach` and `width`
#' (`f64`), and a list of directions. A direction is a list (`f64`) of a constant and the factors
#' of the query's first few columns. That combination takes the place of the last of them.
#' Directions come in increasing length.
#'
#' A **line** is the step that ended at the query's point: its intercept, and a coefficient for each
#' column (`f64`). The answer is the smoothed loss less its tangent at that end, at 0, 1/256, 1/64,
#' 1/16, 1/8, 1/4, 1/2 and 3/4 of the step, and then the slope of that difference at each (`f64`).
#'
#' With **client effects**, the client adds the intercept that minimises the loss of its rows
#' outside the fold, or the middle of those that do. The smoothed loss, at the point and along a
#' line, has the intercept that suits mu. Check losses have the one that suits the effects'
#' smoothing. Cross-products are centred on the client's means, and that of 1 with itself is the
#' rows' weight less the sum of their squared weights over it. Two lists come last of all:
#'
#' | List | Item | Answer |
#' |---|---|---|
#' | effects | a query with effects | a flag and, if it has rows, the client's intercept (`f64`) |
#' | contrasts | a fold (`u32`) | each column's product with fixed numbers that sum to 0 (`f64`) |
#'
#' Each costs 1. `min_mu` applies to the effects' smoothing.
#'
#' @name fspg_protocol
NULL
