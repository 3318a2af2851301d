# Which controls are the blend's donors, and which its placebos.

variability <- function(series, time) {
  sqrt(rowSums(sweep(centre(series, time)^2, 2, exp(seq(0, 1, length.out = ncol(series))), "*")))
}

# Gives the `varying` controls in the order of their bytes, and for each the `first` that is alike.
alike_controls <- function(controls, time) {
  varying <- which(varies(before(controls, time)))
  series <- controls[varying, , drop = FALSE] + 0 # which makes -0 into 0
  bytes <- function(x) paste(writeBin(x, raw()), collapse = "")
  keys <- apply(before(series, time), 1, bytes)
  are_rare <- length(unique(keys)) >= 4 && share_of_zeros(before(series, time)) >= 0.25
  if (!are_rare) keys <- apply(series, 1, bytes)
  ranked <- order(keys, method = "radix")
  list(varying = varying[ranked], first = varying[match(keys, keys)][ranked], are_rare = are_rare)
}

chosen_placebos <- function(controls, time, most = 500) {
  alike <- alike_controls(controls, time)
  candidates <- if (alike$are_rare) seq_len(nrow(controls)) else unique(alike$first)
  if (length(candidates) <= most) {
    return(sort(candidates))
  }
  ranked <- candidates[order(variability(controls[candidates, ], time))]
  sort(ranked[1 + ((2 * (1:most) - 1) * length(ranked)) %/% (2 * most)])
}

# Gives the donors' `series`, and the donor `of` each control, or 0. Those at `places` must stay.
blend_donors <- function(controls, time, places = NULL) {
  alike <- alike_controls(controls, time)
  first <- replace(numeric(nrow(controls)), alike$varying, alike$first)
  kept <- unique(alike$first)
  sizes <- variability(before(controls, time)[kept, , drop = FALSE], time)
  kept <- kept[order(sizes)]
  if (length(kept) > 2000) {
    position <- seq(0, 1, length.out = length(kept)) + sort(sizes) / max(sizes)
    kept <- kept[!duplicated(floor(position * 1499 / 2)) | kept %in% first[places]]
  }
  of <- match(first, kept, 0)
  series <- unname(rowsum(controls[of > 0, , drop = FALSE], of[of > 0])) / tabulate(of)
  series[, seq_along(time$ages)] <- before(controls, time)[kept, ]
  list(series = series, of = of, are_rare = alike$are_rare)
}

# The donors that go through the steps for the placebos at `places`.
placebo_donors <- function(donors, places) {
  own <- donors$of[places]
  union(own[own > 0], if (any(own == 0)) 1:4)
}
