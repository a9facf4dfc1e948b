# Simulates data/pneumococcal_igg.rda. Run from the project's root.
# The parameters are invented, to resemble infants after three doses.
set.seed(
  13,
  kind = "Mersenne-Twister", normal.kind = "Inversion",
  sample.kind = "Rejection"
)
subjects <- 250
gmc <- c(
  "1" = 1.9, "3" = 0.55, "4" = 1.4, "5" = 1.1, "6A" = 1.8, "6B" = 0.9,
  "7F" = 2.6, "9V" = 1.1, "14" = 4.5, "18C" = 1.5, "19A" = 2.1, "19F" = 2,
  "23F" = 1
)
sd_log <- c(0.9, 0.8, 0.85, 1, 1.1, 1.6, 0.7, 0.85, 1.2, 0.8, 0.95, 1, 1.3)

# A subject's responses go together, and more so within a serogroup.
serogroup <- sub("[A-Z]$", "", names(gmc))
correlation <- 0.45 + 0.25 * outer(serogroup, serogroup, "==")
diag(correlation) <- 1
normals <- matrix(rnorm(subjects * length(gmc)), subjects) %*% chol(correlation)
igg <- c(gmc * exp(sd_log * t(normals)))

reported <- ifelse(igg < 0.15, "<0.15", sprintf("%.2f", igg))
reported[runif(length(igg)) < 0.015] <- NA

pneumococcal_igg <- data.frame(
  id = rep(sprintf("S%03d", seq_len(subjects)), each = length(gmc)),
  serotype = names(gmc),
  igg = reported
)
save(
  pneumococcal_igg,
  file = "data/pneumococcal_igg.rda", compress = "xz", version = 2
)
