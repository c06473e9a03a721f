// The workshop's slides. Every picture and result is saved by notebooks/workshop.ipynb.
// They use its worked examples, so they give away no exercise's answer.

#let found = json("numbers.json")
#let accent = rgb("#005f96")
#let episode = state("episode", [])

#set document(title: "Analysing and planning basket trials", date: none)
#set text(font: "DejaVu Sans", size: 26pt, lang: "en", region: "gb")
#set list(spacing: 1.1em)
#set enum(spacing: 1.1em)
#set page(
  width: 13.33in,
  height: 7.5in,
  margin: (x: 0.65in, top: 0.45in, bottom: 0.65in),
  footer: context text(size: 18pt, fill: luma(80))[#episode.get() #h(1fr) #counter(page).display()],
)
#show strong: set text(fill: accent)
#show heading: set text(size: 32pt, fill: accent)

#let percent(value) = [#calc.round(100 * value)%]
#let fixed(value, digits) = {
  let (whole, ..decimals) = str(calc.round(value, digits: digits)).split(".")
  whole + "." + (decimals.join() + "0" * digits).slice(0, digits)
}
#let picture(name) = align(center, image(name + ".svg", height: 4.6in))
#let large(body) = align(center, text(size: 44pt, body))
#let rows(headings, ..cells) = align(center, table(
  columns: headings.len(),
  align: left,
  inset: (x: 18pt, y: 14pt),
  stroke: (_, y) => (bottom: if y == 0 { 2pt } else { 0.5pt + luma(170) }),
  ..headings.map(strong),
  ..cells.pos().flatten(),
))

// One idea, which the title states. `starts` names a new episode, and `turn` the work that follows.
#let slide(title, body, starts: none, turn: none) = page({
  if starts != none { episode.update(starts) }
  heading(title)
  v(1fr)
  body
  v(1fr)
  if turn != none {
    place(bottom + center, dy: 0.53in, box(
      fill: accent,
      inset: (x: 14pt, y: 9pt),
      text(size: 20pt, fill: white)[Your turn: #turn],
    ))
  }
})

#let (responders, patients) = found.counts

#page(footer: none, align(horizon)[
  #text(size: 50pt, weight: "bold", fill: accent)[Analysing and planning \ basket trials]

  One drug, several small groups: what may you conclude?

  #v(1em)
  #text(size: 20pt)[
    After Hattori and Morita (2023), _Frequentist analysis of basket trials with one-sample
    Mantel-Haenszel procedures_, arXiv:2302.08308.

    The trials on these slides are made up.
  ]
])

#slide([Six questions, in the order that you meet them], turn: [open student.ipynb])[
  + How much can seven patients tell us?
  + Does the drug work anywhere?
  + How large is the effect?
  + Which baskets respond?
  + How many patients do we need, and when do we give up?
  + How do I get from a spreadsheet to a report?
]

#slide([A basket trial tries one drug in several cancers], starts: "1. Small baskets")[
  #picture("baskets")
  The cancers share a marker. Each type is a *basket*.
]

#slide[There is no control arm, only a null rate][
  #rows(
    ([Term], [Meaning]),
    ([Null rate], [a response rate of no interest; here 20%]),
    ([True rate], [the rate among very many such patients]),
    ([Active basket], [its true rate is above its null rate]),
    ([Useless drug], [it has the null rate in every basket]),
  )
]

#slide[A useless drug can double its rate by luck][
  #picture("luck")
  At a true rate of 20%, *#percent(found.one_lucky)* of baskets show four or more.
]

#slide([Every basket gives luck another try], turn: [exercises 1 and 2])[
  A useless drug shows four or more responders of ten…
  #v(0.5em)
  #large[in one basket: *#percent(found.one_lucky)*]
  #large[in at least one of four: *#percent(found.any_lucky)*]
]

#slide([A small basket leaves many true rates open], turn: [exercise 3])[
  #picture("intervals")
  A *confidence interval* holds the rates that are not ruled out.
]

#slide([Ask once: did more respond than expected?], starts: "2. The exact test")[
  #large[Seen: *#responders* of #patients]
  #large[Expected: #patients × 20% = *#found.expected*]
  #v(0.5em)
  The *expected responders* are a useless drug's average.
]

#slide[The p-value: how often luck does as well][
  #picture("test")
  The tail is *p = #fixed(found.pvalue, 3)*. At most 0.025 is *significant*.
]

#slide([Significant means that some basket is active], turn: [exercises 4 to 6, explorer])[
  - It does not say which basket.
  - It does not say that all are.
  - Inactive baskets dilute active ones, so the test can miss them.
]

#slide([The risk difference counts extra responders], starts: "3. The effect")[
  #large[(seen − expected) ÷ patients]
  #large[(#responders − #found.expected) ÷ #patients = *#fixed(found.difference, 3)*]
  #v(0.5em)
  That is about #calc.round(100 * found.difference) extra responders in 100 patients.

  Its 95% confidence interval is #found.interval.map(limit => fixed(limit, 3)).join([ to ]).
]

#slide([The average may describe no basket], turn: [exercise 7])[
  #picture("forest")
  Always show the baskets beside the diamond.
]

#slide([Another mix of patients gives another effect], turn: [exercise 8])[
  The same drug, and no basket's rate has changed:
  #v(0.5em)
  #rows(
    ([Patients], [Risk difference]),
    ([As enrolled], fixed(found.difference, 3)),
    ([Twice as many in Lung], fixed(found.more_lung, 3)),
  )
]

#slide[A risk ratio is the rate over the null rate][
  There are two ways to average the baskets' ratios.
  #v(0.5em)
  #rows(
    ([Average], [Weights a basket by its]),
    ([RR, plain], [expected responders]),
    ([iwRR, inverse-weighted], [patients]),
  )
]

#slide([The two ratios part when null rates differ], turn: [exercise 9])[
  #picture("weights")
  These weights give an RR of *#fixed(found.ratios.RR, 2)*,
  and an iwRR of *#fixed(found.ratios.iwRR, 2)*.
]

#slide([Pool the baskets that respond alike], starts: "4. Subclasses")[
  #picture("fit")
  A group is a *subclass*. A way to sort them all is a *partition*.
]

#slide[The GIC scores a partition: smaller is better][
  #large[*GIC* = misfit + penalty]
  #v(0.3em)
  - *Misfit:* how far the baskets lie from their subclass's rate.
  - *Penalty:* how much a fit to these same data flatters itself.
  #v(0.3em)
  GIC stands for generalized information criterion.
]

#slide([Only the gap between partitions counts], turn: [exercises 10 and 11, explorer])[
  #rows(
    ([Partition], [GIC], [Gap]),
    ..found.ranking.map(row => (
      row.partition.map(subclass => "{" + subclass.join(", ") + "}").join(" "),
      fixed(row.gic, 1),
      fixed(row.above_best, 1),
    )),
  )
  #v(0.5em)
  The authors advise two subclasses, unless rates suggest more.

  A gap below 1 is about as good as the best.
]

#slide[A lucky basket shares its subclass's claim][
  + An inactive basket looks good by luck.
  + The GIC pools it with the active ones.
  + Their interval is above zero, so we *claim* that each is active.
  #v(0.5em)
  The *family-wise error* is the chance of any false claim.
]

#slide([As its authors say, the GIC is exploratory], turn: [exercise 12])[
  #picture("error")
  At most two subclasses. Colon and Pancreas are inactive.
]

#slide[Our addition: the closed test tries every set][
  #picture("sets")
  Breast is *confirmed* only if every set with it is significant.
]

#slide([It keeps the family-wise error within 2.5%], turn: [exercise 12b])[
  #rows(
    ([Basket], [Responders], [Adjusted p], [Confirmed]),
    ..found.closed.map(row => (
      row.basket,
      [#row.responders of #row.patients],
      fixed(row.adjusted_pvalue, 3),
      if row.adjusted_pvalue <= 0.025 [*yes*] else [no],
    )),
  )
  #v(0.3em)
  The *adjusted p-value* is the largest of those sets' p-values.
]

#slide([Power is the chance to see a real effect], starts: "5. Planning")[
  #picture("power")
  To tell 40% from a null rate of 20%, *#found.size patients* give 80% power.
]

#slide([That size is a bet that every basket is active], turn: [exercises 13 and 14, explorer])[
  The same #found.size patients, in three baskets:
  #v(0.5em)
  #rows(([Active baskets], [Power]), ..([All three], [Two], [One]).zip(found.power.map(percent)))
]

#slide([A look midway can stop a useless drug early], turn: [exercise 15])[
  #picture("stages")
  But if only one basket is active, it stops *#percent(found.stops_one_active)* of trials.
]

#slide[A test for each basket gives luck more tries][
  Stop if none of the first 8 responds. Succeed with 5 of 24.

  At a null rate of 10%, a useless drug succeeds…
  #v(0.3em)
  #large[in a given basket: *#percent(found.errors.at(0))*]
  #large[in at least one of three: *#percent(found.errors.at(1))*]
]

#slide[A pending patient is not a failure][
  #picture("meeting")
  The plan stops a basket if none of its first 8 responds.
]

#slide([The committee waits if pending results decide], turn: [exercise 15b])[
  #rows(
    ([Basket], [Responders], [Pending], [Status], [Chance]),
    ..found.meeting.pairs().map(((name, row)) => (
      name,
      [#row.responders],
      [#row.pending],
      strong(row.status),
      percent(row.conditional_power),
    )),
  )
  #v(0.5em)
  The chance of success at the hoped-for rate is the *conditional power*. It is advice, and no rule.
]

#slide([Decide who counts before you count], starts: "6. Your own data")[
  #picture("denominator")
  The evaluable patients give *p = #fixed(found.pvalue, 3)*; all treated,
  *p = #fixed(found.pvalue_of_treated, 3)*.
]

#slide([Check the counts before you read a result], turn: [exercise 16, then your own file])[
  + Give the file, and the protocol's null rate.
  + Compare the counts as read with your source.
  + Write the report, and read its first page.
  #v(0.5em)
  *Did a basket have a look, or a test of its own?* \
  Then these steps can give the opposite verdict.
]

#slide([Choose before you see the data], starts: "To take home")[
  The protocol should name:
  #v(0.3em)
  - the null rates
  - the denominator
  - the primary test, which decides
  - the looks and their boundaries
  #v(0.3em)
  What it did not plan is a lead for the next trial.
]
