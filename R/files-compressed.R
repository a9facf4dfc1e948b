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
    check_limit(file, member$Length, "bytes", "expands to")
    inner$name <- member$label
    writeBin(member_bytes(file, member, member$Name), inner$path)
  } else {
    expand_file(file, inner$path)
    size <- file.size(inner$path)
    if (!ends_properly(file, format, size)) abort_cut_short(file)
  }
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

#' A zip member's bytes, if its checksum is one that the file lists
#'
#' R reads a member without checking it, but has zlib end each gzip file with
#' the same CRC-32.
#' @param file List.
#' @param members Data frame from `zip_members()`.
#' @param name String.
#' @noRd
member_bytes <- function(file, members, name) {
  source <- guard_reader(file, unz(file$path, name, "rb"))
  copy <- list(path = tempfile())
  on.exit({
    close(source)
    unlink(copy$path)
  })
  size <- members$Length[match(name, members$Name)]
  bytes <- guard_reader(file, readBin(source, "raw", size))
  output <- gzfile(copy$path, "wb", compression = 0)
  writeBin(bytes, output)
  close(output)
  checksum <- utils::tail(file_bytes(copy), 8)[1:4]
  # Each entry of a zip file's directory has its checksum 16 bytes in.
  zip <- file_bytes(file)
  entries <- grepRaw("PK\001\002", zip, fixed = TRUE, all = TRUE)
  listed <- vapply(entries, function(at) all(zip[at + 16:19] == checksum), NA)
  if (!any(listed)) abort_cut_short(file)
  bytes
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

# Expands a gzip, bzip2 or xz file to the path `target`.
expand_file <- function(file, target) {
  source <- guard_reader(file, gzfile(file$path, "rb"))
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
    if (length(bytes) == 0) break
    size <- size + length(bytes)
    check_limit(file, size, "bytes", "expands to at least")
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
