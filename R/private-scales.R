# The set-up of a private fit: a noisy count, and a centre and a scale for each column. Bounds can
# be far wider than the data, so the estimates are refined in passes. Each pass finds how far rows
# lie from the current centre, and then takes moments that are clipped at about that distance.

# Shares of the budget. Whatever the passes do not use goes to the gradients.
count_share <- 0.005
norms_share <- 0.01
moments_share <- 0.04
most_passes <- 4L

#' Estimate the number of rows, and each column's centre and scale
#' @param spending (environment) From `new_spending()`.
#' @param lower,upper (numeric) The columns' ranges, in `column_order()`.
#' @return A list of the noisy `count` and its `count_noise`; a `size` that is safe to divide by;
#'   and `centre` and `scale`.
#' @noRd
private_scales <- function(spending, lower, upper) {
  rho <- count_share * spending$budget
  # Without columns, a row's term is 1 / 3 of its weight.
  count <- 3 * ask_noisy(spending, list(private_query("moments", rho)))[[1L]]
  count_noise <- 3 * noise_at(spending, rho)
  widest <- ifelse(upper > lower, upper / 2 - lower / 2, 1)
  scales <- list(
    count = count, count_noise = count_noise, size = max(count, count_noise, 1),
    centre = lower / 2 + upper / 2, scale = widest
  )
  least <- 0
  for (pass in seq_len(most_passes)) {
    scales$scale <- scales$scale * typical_distance(spending, scales)
    found <- noisy_moments(spending, scales)
    scales$centre <- pmin(pmax(scales$centre + scales$scale * found$mean, lower), upper)
    # Clipping hides the few rows that give a rare level its variance, and more so with each pass.
    # So a scale never falls below what an earlier pass has shown it to be.
    least <- pmax(least, scales$scale * sqrt(pmax(found$variance - 2 * found$noise, 0)))
    scale <- pmin(pmax(scales$scale * sqrt(pmax(found$variance, found$noise)), least), widest)
    narrowing <- (scale / scales$scale)^2
    scales$scale <- scale
    # Another pass helps only a column that is much narrower than this one took it to be.
    if (all(narrowing > pmin(0.3, 5 * found$noise))) break
  }
  scales
}

#' The root mean square of standardised values that four rows in five stay within
#' @param spending (environment) From `new_spending()`.
#' @param scales (list)
#' @noRd
typical_distance <- function(spending, scales) {
  rho <- norms_share * spending$budget
  query <- private_query("norms", rho, seq_along(scales$centre), scales$centre, scales$scale)
  counts <- ask_noisy(spending, list(query))[[1L]]
  counts[counts < 3.5 * noise_at(spending, rho)] <- 0
  if (sum(counts) < scales$size / 2) return(1)
  # Bin 29 starts at 1, and each is half an octave wide. This is the middle of the bin.
  2^((match(TRUE, cumsum(counts) >= 0.8 * sum(counts)) - 28.5) / 2)
}

#' The means and variances of standardised columns, and the `noise` in each variance
#' @param spending (environment) From `new_spending()`.
#' @param scales (list)
#' @noRd
noisy_moments <- function(spending, scales) {
  rho <- moments_share * spending$budget
  width <- length(scales$centre)
  unit_noise <- noise_at(spending, rho) / scales$size
  # Clipping biases the moments, so it is loosened for as long as the noise stays slight.
  clip <- min(max(1.4 * sqrt(width), 0.04 / unit_noise), 100 * sqrt(width))
  query <- private_query("moments", rho, seq_len(width), scales$centre, scales$scale, clip = clip)
  sums <- ask_noisy(spending, list(query))[[1L]]
  moments <- matrix(sums[-1L], width) * clip / max(3 * sums[1L], scales$size / 2)
  noise <- clip * unit_noise
  mean <- shrink_noise(moments[, 1L], noise)
  variance <- 2 * moments[, 2L] - mean^2
  variance <- stats::median(variance) + shrink_noise(variance - stats::median(variance), 2 * noise)
  list(mean = mean, variance = variance, noise = pmax(2 * noise * sqrt(1 + mean^2), 1e-4))
}

#' Noisy values shrunk towards 0 by the James-Stein factor, but for those that stand out
#' @param values (numeric)
#' @param noise (number) The standard deviation of the noise in each.
#' @noRd
shrink_noise <- function(values, noise) {
  plain <- abs(values) < 3.5 * noise
  factor <- 1 - max(sum(plain) - 2, 0) * noise^2 / max(sum(values[plain]^2), noise^2)
  ifelse(plain, max(factor, 0), 1) * values
}
