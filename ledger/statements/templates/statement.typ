// Lays out a report's blocks. They arrive as JSON strings, so no text is ever read as markup.
#let report = json(bytes(sys.inputs.report))
#let soft = rgb("#56626e")
#let margin = 18mm

#set document(title: report.title)
#set text(font: "Noto Sans", size: 9pt, fill: rgb("#1c2733"), hyphenate: false)
#let marks = report.blocks.filter(b => b.kind == "mark").map(b => b.text).join(" ")
#set page(paper: "a4", margin: margin, header: text(weight: "bold", fill: rgb("#b3261e"), marks), footer: context {
  set text(size: 7.5pt, fill: soft)
  grid(columns: (1fr, auto), gutter: 8pt, report.title, counter(page).display("1 / 1", both: true))
})
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 1): set block(above: 18pt, below: 8pt)
#show heading.where(level: 2): set text(size: 10pt)
#show heading.where(level: 2): set block(above: 13pt, below: 7pt)
#show heading.where(level: 3): set text(size: 9pt)
#show heading.where(level: 3): set block(above: 12pt, below: 6pt)
// A key, a hash or a long name has no spaces, so it breaks after punctuation or 12 characters.
#show regex("[!-~]{28,}"): it => it.text.matches(regex("[0-9A-Za-z]{1,12}[^0-9A-Za-z]?|.")).map(part => box(part.text)).join()

#let tabulate(b) = context {
  set text(size: 7.8pt)
  let kinds = b.align.clusters()
  let room = page.width - 2 * margin
  let widest(at) = calc.max(..(b.columns, ..b.rows).map(row => measure(text(size: 7.8pt, weight: "bold", row.at(at))).width)) + 9pt
  let wanted = range(kinds.len()).map(widest)
  // Short columns keep their width, up to a cap. Those that wrap share what is left.
  let cap = if "w" in kinds { room / 4 } else { room }
  let widths = kinds.zip(wanted).map(((kind, width)) => {
    if kind == "w" { calc.max(calc.min(width / room, 1), 0.3) * 1fr } else { calc.min(width, cap) }
  })
  if "w" not in kinds { widths = wanted.map(width => width / room * 1fr) }
  let first-total = b.rows.len() - b.totals + 1
  show table.cell: it => if it.y == 0 or it.y >= first-total { text(weight: "bold", it) } else { it }
  block(breakable: b.rows.len() > 14 or "w" in kinds, table(
    columns: widths,
    inset: (x: 4pt, y: 3.6pt),
    align: (x, y) => if kinds.at(x) == "r" { right } else { left },
    stroke: (x, y) => (bottom: 0.4pt + rgb("#d9dee3")),
    fill: (x, y) => if y == 0 { rgb("#eef2f5") } else if y >= first-total { rgb("#f8fafb") },
    table.header(..b.columns),
    ..b.rows.flatten().map(cell => table.cell(breakable: cell.len() > 1200, cell)),
  ))
}

#let form(b) = {
  set text(size: 7.8pt)
  let lines = b.rows.map(((_, value)) => value.split("\n").len() + value.len() / 120).sum()
  block(breakable: lines > 32, table(
    columns: (42mm, 1fr),
    inset: (x: 4pt, y: 3.6pt),
    stroke: 0.4pt + rgb("#d9dee3"),
    fill: (x, y) => if x == 0 { rgb("#eef2f5") },
    ..b.rows.flatten().map(cell => table.cell(breakable: cell.len() > 600, cell)),
  ))
}

// Typst cannot decode base64 itself, but it reads an image that is embedded in SVG.
#let picture(b) = {
  let size = "width='" + str(b.width) + "' height='" + str(b.height) + "'"
  let svg = "<svg xmlns='http://www.w3.org/2000/svg' " + size + "><image " + size + " href='data:" + b.media_type + ";base64," + b.base64 + "'/></svg>"
  let width = calc.min(210mm - 2 * margin, 180mm * b.width / b.height, b.width * 0.75pt)
  block(sticky: true, image(bytes(svg), format: "svg", width: width, alt: b.text))
}

#for (at, b) in report.blocks.enumerate() {
  if b.kind == "table" { tabulate(b) }
  else if b.kind == "facts" { form(b) }
  else if b.kind == "chart" { image(bytes(b.text), format: "svg", width: 100%, alt: "ER, deficit and credits by year") }
  else if b.kind == "picture" { picture(b) }
  else if b.kind == "mark" { }
  else if b.kind == "break" { pagebreak(weak: true) }
  else if b.kind == "title" { block(above: 10pt, text(size: 19pt, weight: "bold", b.text)) }
  else if b.kind == "subtitle" { block(text(size: 11pt, fill: soft, b.text)) }
  else if b.kind == "headline" { block(above: 14pt, below: 14pt, text(size: 15pt, weight: "bold", fill: rgb("#1d7a4f"), b.text)) }
  else if b.kind == "heading" { heading(level: 1, b.text) }
  else if b.kind == "subheading" { heading(level: 2, b.text) }
  else if b.kind == "topic" { heading(level: 3, b.text) }
  else if b.kind == "lacking" { block(text(fill: rgb("#8a5a00"), b.text)) }
  else if b.kind == "remark" { block(sticky: report.blocks.at(at - 1).kind.ends-with("heading"), text(size: 7.8pt, fill: soft, b.text)) }
  else if b.kind == "code" {
    block(fill: rgb("#f2f5f7"), inset: 6pt, width: 100%, breakable: b.text.split("\n").len() > 20, text(font: "DejaVu Sans Mono", size: 7.5pt, b.text))
  }
  else { block(sticky: b.kind == "lead", b.text) }
}
