# A compressed file is expanded into a temporary one, never past the limit.

#' Read what a zip, gzip, bzip2 or xz file holds
#' @inheritParams read_file
#' @param format String.
#' @noRd
read_compressed <- function(file, format, options) {
  if (file$layers >= 3) {
    abort_unreadable(file, "It is compressed many times over.", "Unpack it.")
  }
  inner <- list(path = tempfile(), name = file$name, layers = file$layers + 1)
  on.exit(unlink(inner$path))
  if (format == "zip") {
    members <- data_members(file)
    # With one member, `sheet` may be meant for what is inside it.
    own <- nrow(members) > 1 || length(options$sheet) != 1 ||
      options$sheet == 1 || tolower(options$sheet) == tolower(members$label)
    member <- members[
      choose_part(if (own) options$sheet[1], members$label, "member"),
    ]
    if (own) options$sheet <- if (length(options$sheet) > 1) options$sheet[2]
    check_file_size(file, member$Length, "expands to")
    inner$name <- member$label
    size <- expand_file(file, unz(file$path, member$Name, "rb"), inner$path)
    whole <- size == member$Length
  } else {
    size <- expand_file(file, gzfile(file$path, "rb"), inner$path)
    whole <- ends_properly(file, format, size)
  }
  if (!whole) abort_cut_short(file)
  read_file(inner, options)
}

abort_cut_short <- function(file) {
  abort_unreadable(
    file, "It is damaged or cut short.", "Save or copy it again."
  )
}

zip_members <- function(file) {
  start <- file_bytes(file, 7)
  # The lowest bit of the first member's flags marks encryption.
  if (length(start) == 7 && as.integer(start[7]) %% 2 == 1) {
    abort_unreadable(file, "It is protected by a password.", "Unzip it first.")
  }
  tryCatch(
    utils::unzip(file$path, list = TRUE, unzip = "internal"),
    error = function(error) abort_cut_short(file)
  )
}

# Folders and hidden files never count, and other files only if none is named as
# data. `label` is what `sheet` calls a member.
data_members <- function(file) {
  members <- zip_members(file)
  name <- iconv(members$Name, "UTF-8", "UTF-8", sub = "?")
  short <- sub(".*[/\\\\]", "", name)
  members$label <- ifelse(short %in% short[duplicated(short)], name, short)
  plain <- !grepl("^$|^[.]|^~[$]", short)
  data <- plain & tolower(tools::file_ext(short)) %in% c(
    "csv", "tsv", "tab", "txt", "dat", "xls", "xlsm", "zsav", "gz", "zip",
    binary_extensions
  )
  if (!any(plain)) abort_unreadable(file, "It holds no files.")
  members <- members[if (any(data)) data else plain, ]
  members[order(grepl("^read.?me|^licen[cs]e", tolower(members$label))), ]
}

#' Copy a connection to a file
#' @param file List. The compressed file.
#' @param source Expression that opens the connection.
#' @param target String. A path.
#' @return The number of bytes.
#' @noRd
expand_file <- function(file, source, target) {
  source <- guard_reader(file, source)
  on.exit(close(source))
  output <- file(target, "wb")
  on.exit(close(output), add = TRUE)
  size <- 0
  repeat {
    bytes <- tryCatch(
      readBin(source, "raw", 1e6),
      warning = identity, error = identity
    )
    if (!is.raw(bytes)) abort_cut_short(file)
    if (length(bytes) == 0) {
      return(size)
    }
    size <- size + length(bytes)
    if (size > read_limits()$bytes) {
      limit <- format_megabytes(read_limits()$bytes)
      abort_too_large(file, paste("expands to over", limit), limit)
    }
    writeBin(bytes, output)
  }
}

# R reads a gzip or bzip2 file that is cut short as if it were whole.
ends_properly <- function(file, format, size) {
  bytes <- file_bytes(file)
  last <- function(count) bytes[max(1, length(bytes) - count + 1):length(bytes)]
  bits <- function(x) paste(as.integer(rawToBits(rev(x))), collapse = "")
  switch(format,
    gzip = {
      # It ends with its size, or that of its last part if it has several.
      stated <- drop(as.integer(last(4)) %*% 256^(seq_along(last(4)) - 1))
      stated == size || (stated < size &&
        length(grepRaw(bytes[1:4], bytes, offset = 2, fixed = TRUE)) > 0)
    },
    # It ends with these six bytes, at any bit, and then a checksum.
    bzip2 = grepl(
      bits(as.raw(c(0x17, 0x72, 0x45, 0x38, 0x50, 0x90))), bits(last(11))
    ),
    TRUE
  )
}
