"""Plans on disk: plan.csv, and the results.json of a design report.

Read it in this order:

1. `plan_file`: a plan as the rows of plan.csv, and back.
2. `stored`: `read_plan`, which finds the files and decides which plan counts.
3. `typed`: a plan, or changes to one, given as numbers in place of a file.
4. `revision`: how a changed plan differs from the reported one, and which levels that puts at risk.
5. `completion`: from the form that those three work on to what `read_plan` returns.
"""
