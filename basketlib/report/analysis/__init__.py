"""The facts and tables of the report on a finished trial. Its wording is in `report/wording`.

`sentences`, `cautions` and `summaries` take one result at a time. `findings` joins the results
into a conclusion and a methods paragraph, with what `plan_facts` knows of the plan.
`trial_report` and `case_study` show and save all this for the notebooks' folded cells.
"""
