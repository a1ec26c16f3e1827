# Rows with missing values, weights (some 0), an offset, and names of their own.
gappy_frame <- function() {
  data <- toy_frame()
  data$u[c(2, 40)] <- NA
  data$y[7] <- NA
  data$w <- c(0, runif(nrow(data) - 1, 0.5, 2))
  data$o <- rnorm(nrow(data))
  `rownames<-`(data, paste0("r", seq_len(nrow(data))))
}
