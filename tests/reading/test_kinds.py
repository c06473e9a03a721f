"""Tables as programs and journals write them. A slash with spaces ends a line."""

import pytest

import basketlib as bl
from tests.reading.refusals import REFUSED
from tests.reading.support import (
    BASKETS,
    BOR,
    LIST,
    PATIENTS,
    PLAIN,
    SPSS_BY_COLUMN,
    SPSS_BY_ROW,
    listing,
    read,
    spss,
    without_ids,
)

# Each is a table, with the options that it needs after " $ ".
READ_AS_BASKETS = [
    # Columns of non-responders
    '"","No","Yes" / "Lung",11,4 / "Colon",11,1',
    '"","0","1" / "Lung",11,4 / "Colon",11,1',
    "cohort,FALSE,TRUE,Sum / Lung,11,4,15 / Colon,11,1,12 / Sum,22,5,27",
    "cohort,X0,X1 / Lung,11,4 / Colon,11,1",
    "cohort,No,Yes,NA / Lung,9,4,2 / Colon,11,1,0",
    "cohort,N,Y,Total / Lung,11,4,15 / Colon,11,1,12",
    "cohort,N,Y / Lung,11,4 / Colon,11,1 $ --non-responders-column N",
    "cohort,response_N,response_Y / Lung,11,4 / Colon,11,1",
    "cohort,resp_0,resp_1 / Lung,11,4 / Colon,11,1",
    "cohort,No.response,Response / Lung,11,4 / Colon,11,1",
    "cohort,Non-responder,Responder,All / Lung,11,4,15 / Colon,11,1,12 / All,22,5,27",
    "Cohort,Response, / ,Yes,No / Lung,4,11 / Colon,1,11",
    ",Response,,Total / Cohort,No,Yes, / Lung,11,4,15 / Colon,11,1,12",
    "cohort,CR/PR,SD/PD / Lung,4,11 / Colon,1,11",
    "cohort,CR+PR,SD,PD / Lung,4,5,6 / Colon,1,4,7",
    "cohort,N,CR+PR / Lung,15,4 / Colon,12,1 $ --count-as-response CR,PR",
    ",response,response / ,count,sum / Cohort,, / Lung,15,4 / Colon,12,1"
    " $ --patients-column 'response count' --responders-column sum",
    "Cohort,N,Responders / Lung,15,4 /  / Colon,12,1",
    "cohort,Responder: no,Responder: yes,Responder: unknown / Lung,9,4,2 / Colon,11,1,0",
    "Subgroup,N,Responders / Lung,15,4 / Colon,12,1 / Men,9,2 $ --where Subgroup!=Men",
    "Sum of n,Column Labels / Row Labels,No,Yes,Grand Total / Lung,11,4,15 / Colon,11,1,12",
    "Cohort,N,Responders,Average of Age / Lung,15,4,61.5 / Colon,12,1,58.2",
    "Cohort,Response,Count of ID / Lung,PR,4 / Lung,PD,11 / Colon,PR,1 / Colon,PD,11",
    "Cohort,Response,n / Lung,No,11 / Lung,Yes,4 / Lung Total,,15 / Colon,No,11 / Colon,Yes,1"
    " / Colon Total,,12 / Grand Total,,27",
    "Row Labels,Count of Patient ID,Sum of Responder / Lung,15,4 / Colon,12,1 / Grand Total,27,5",
    "Cohort,Count of patients,Count of responders / Lung,15,4 / Colon,12,1",
    "Cohort,N,Count of response / Lung,15,4 / Colon,12,1 $ --as-count 'Count of response'",
    "Row Labels,Sum of Patients,Sum of Responders / Lung,15,4 / Colon,12,1",
    ",cohort,bor,0 / 0,Lung,PR,4 / 1,Lung,PD,11 / 2,Colon,PR,1 / 3,Colon,PD,11"
    " $ --frequency-column 0",
    f"Table 2. Responses as n (%) / {PLAIN}",
    "Response (%) by cohort / Cohort,N,Responders,ORR / Lung,15,4,26.7 / Colon,12,1,8.3",
    f"{PLAIN} / Values are percentages. $ --as-count Responders",
    # Categories
    '"","PD","PR","SD" / "Lung",6,4,5 / "Colon",7,1,4',
    '"","CR","PD","PR","SD",NA / "Lung",1,5,3,5,1 / "Colon",0,7,1,4,0',
    "cohort,BOR_CR,BOR_PR,BOR_SD,BOR_PD / Lung,1,3,5,6 / Colon,0,1,4,7",
    "cohort,n_cr,n_pr,n_total / Lung,1,3,15 / Colon,0,1,12",
    "cohort,N,CR,PR,SD,PD / Lung,15,1,3,5,6 / Colon,12,-,1,4,7",
    "cohort,N,CR,PR,CR+PR,SD,CR+PR+SD,PD / Lung,15,1,3,4,5,9,6 / Colon,12,0,1,1,4,5,7",
    "cohort,N,CR,PR,ORR (%),SD,DCR,PD / Lung,15,1,3,26.7,5,9,6 / Colon,12,0,1,8.3,4,5,7",
    "cohort,CR,PR,SD,PD,Median age / Lung,1,3,5,6,61 / Colon,0,1,4,7,58",
    "cohort,N,CR,uPR,PR / Lung,15,1,2,3 / Colon,12,0,0,1 $ --count-as-non-response uPR",
    "cohort,N,sCR,CR,PR / Lung,15,1,1,2 / Colon,12,0,0,1 $ --count-as-response sCR,CR,PR",
    "cohort,CR,PR,SD,PD,Died / Lung,1,3,5,4,2 / Colon,0,1,4,7,0 $ --count-as-non-response Died",
    "cohort,N,iCR,iPR,iSD,iUPD / Lung,15,1,3,5,6 / Colon,12,0,1,4,7 $ --count-as-response iCR,iPR",
    "Cohort,N,CR,,PR, / ,,n,%,n,% / Lung,15,1,6.7,3,20 / Colon,12,0,0,1,8.3",
    'Cohort,N,"Best response, n (%)", / ,,CR,PR / Lung,15,1 (7),3 (20) / Colon,12,0,1 (8)',
    "Cohort,N,Response,,, / ,,CR,,PR, / ,,n,%,n,% / Lung,15,1,7,3,20 / Colon,12,0,0,1,8",
    "Count of id,Column Labels / Row Labels,No,Yes,Grand Total / Lung,11,4,15 / Colon,11,1,12",
    "bor,CR,PD,PR,SD / cohort,,,, / Lung,1,6,3,5 / Colon,0,7,1,4",
    "cohort,CR,PR,SD>16w,SD<16w,PD / Lung,1,3,2,3,6 / Colon,0,1,1,3,7"
    " $ --count-as-non-response SD>16w,SD<16w",
    # What stands around a cross-table
    spss("Histology", "Response", *SPSS_BY_ROW),
    spss("Response", "Histology", *SPSS_BY_COLUMN),
    spss("Cohort", "Responder", "0,1", *SPSS_BY_ROW[1:]) + " /  / Chi-Square Tests / ,Value,df",
    "Cohort * Response Crosstabulation / ,,,Response,,Total / ,,,No,Yes,Total"
    " / Cohort,Lung,Count,11,4,15 / Cohort,Lung,% within Cohort,73%,27%,100%"
    " / Cohort,Colon,Count,11,1,12 / Cohort,Colon,% within Cohort,92%,8%,100%"
    " / Total,,Count,22,5,27 / Total,,% within Cohort,81%,19%,100%",
    "Treated,Yes / Evaluable,(All) /  / Count of id,Column Labels / Row Labels,No,Yes,Grand Total"
    " / Lung,11,4,15 / Colon,11,1,12",
    '**Item**,"**Lung**, N = 15","**Colon**, N = 12" / Responders,4 (27%)**,1 (8%)**',
    "| **Study cohort** | **N** | **Responders** | / |--|--|--| / | **Lung** | 15 | **4** |"
    " / | Colon | 12 | 1 |",
    # The margins of PROC FREQ
    "COHORT,AVALC,Frequency / Lung,N,11 / Lung,Y,4 / Lung,,15 / Colon,N,11 / Colon,Y,1 / Colon,,12"
    " / ,N,22 / ,Y,5 / ,,27",
    # Headings and cells
    "Cohort,Responders, / ,n,N / Lung,4,15 / Colon,1,12",
    "Cohort,N,ORR,, / ,,n,%,95% CI / Lung,15,4,26.7,8-55 / Colon,12,1,8.3,0-38",
    "Cohort,Responders/patients / Lung,4/15 / Colon,1/12",
    "Cohort,No. of patients,Patients with response / Lung,15,4 / Colon,12,1",
    "Cohort,No.,Responders / Lung,15,4 / Colon,12,1",
    "No.,Cohort,N,Responders / 1,Lung,15,4 / 2,Colon,12,1",
    "Cohort,Tumor type,N,Responders / A,Lung,15,4 / B,Colon,12,1",
    "Cohort,N,ORR (95% CI) / Lung,15,4 (26·7%; 7·8–55·1) / Colon,12,1 (8·3%; 0·2–38·5)",
    'Cohort,"ORR, n/N (%) [95% CI]" / Lung,"4/15 (27) [7.8, 55.1]" / Colon,"1/12 (8) [0.2, 38.5]"',
    "Cohort,N,Responders / Lung,15¹,4ᵃ (27) / Colon,12,1 (8)b",
    "Cohort,N,Responders,ORR,Lower,Upper / Lung,15,4,0.267,0.08,0.55 / Colon,12,1,0.083,0,0.38",
    "Cohort,N,Responders,ORR (95% CI) / Lung,15,4,26.7 (7.8-55.1) / Colon,12,1,8.3 (0.2-38.5)",
    "Cohort,N,Male,Prior treated,Age,Responders,Median duration of response,Deaths "
    "/ Lung,15,9,11,61,4,7,3 / Colon,12,5,8,58,1,4,6",
    "Cohort,N,Responders,Age mean,SD / Lung,15,4,61,9 / Colon,12,1,58,11",
    "Cohort,Enrolled,Treated,Responders / Lung,15,15,4 / Colon,12,12,1",
    "Cohort,N,ORR / Lung,15,4 / Colon,12,1 $ --as-count ORR",
    '"n" "y" / "Lung" 15 4 / "Colon" 12 1',
    "  cohort  n responders / 3   Lung 15          4 / 7  Colon 12          1",
    "| Cohort | N | Responders | / |---|--:|--:| / | Lung | 15 | 4 | / | Colon | 12 | 1 |",
    "Obs,COHORT,_TYPE_,_FREQ_,N,RESPONDERS / 1,Lung,1,15,15,4 / 2,Colon,1,12,12,1",
    # Rows
    f"{PLAIN} / ,27,5",
    f"{PLAIN} / Total (N=27),27,5",
    f"{PLAIN} / Carcinomas (total),27,5",
    f"{PLAIN} / Both,27,5 $ --where Cohort!=Both",
    f"{PLAIN} / Skin,9,3 / Total,36,8 $ --where Cohort!=Skin",
    f"{PLAIN} /  / Data cut-off:,2025-03-31 / a Confirmed by a second scan / Source,Study 12",
    "Cohort,N,Responders / All patients,27,5 /   Lung,15,4 /   Colon,12,1",
    "Cohort,Reader,N,Responders / Lung,INV,15,6 / Lung,IRC,15,4 / Colon,INV,12,2 / Colon,IRC,12,1"
    " $ --where Reader=IRC",
    f"{PLAIN} / a Two patients, 1 in each cohort, withdrew",
    f"```csv / {PLAIN} / ```",
    f"Summary / Patients,27 / Responders,5 /  / {PLAIN}",
    "Cohort,N,Responders,ORR / Lung,15,4,26.7 / Colon,12,1,8.300000000000001",
    "Cohort,N,y,CR,PR / Lung,15,4,,3 / Colon,12,1,?,1 $ --responders-column y",
    "Cohort,N,Responders no. / Lung,15,4 / Colon,12,1",
    "Cohort,n_No,n_Yes / Lung,11,4 / Colon,11,1",
    # Baskets as columns
    ",Lung,Colon,Both / N,15,12,27 / Responders,4,1,5 $ --where basket!=Both",
    ",Lung（N=15）,Colon（N=12）,Remarks / Prior therapy,, /   Any,9,8 / Responders,4,1,checked",
    ",Lung (N=15),Colon (N=12),P value / Responders,4 (27),1 (8),0.34",
    ",Lung (N=15),Colon (N=12) / Objective response rate,, / n (%),4 (27),1 (8) / 95% CI,8-55,0-38",
    ",Lung (N=15),Colon (N=12) / Response,, / Yes,4,1 / No,11,11 / Control,, / Yes,9,5 / No,6,7",
    ",Lung,Colon,Total / N,15,12,27 / Responders,4,1,5",
    '"","Lung","Colon" / "CR",1,0 / "PR",3,1 / "SD",5,4 / "PD",6,7',
    '"","Lung","Colon" / "No",11,11 / "Yes",4,1',
    "Response,Lung,Colon / CR,1,0 / PR,3,1 / SD,5,4 / PD,6,7 / Total,15,12",
    'Table 2,, / ,Lung,Colon / ,(N=15),(N=12) / "Best response, n (%)",, /   CR,1 (7),0 '
    "/   PR,3 (20),1 (8) / ORR (95% CI),26.7 (8-55),8.3 (0-38) / * By RECIST,,",
    ",Lung (n=15),,Colon (n=12), / ,n,%,n,% / CR,1,6.7,0,0 / PR,3,20,1,8.3",
    'Outcome,Lung (n=15),Colon (n=12) / Median age,61,58 / "Objective response — no. (%)",4 (27),'
    "1 (8) / 95% CI,8–55,0–38 / Median PFS,4.1,2.0",
    "_NAME_,Lung,Colon / patients,15,12 / responders,4,1",
    ",Lung,Colon / Enrolled,18,13 / Evaluable,15,12 / Responders,4,1 $ --patients-column Evaluable",
    # Frequencies
    '"","cohort","bor","Freq" / "1","Lung","PR",4 / "2","Colon","PR",1 / "3","Lung","PD",11 '
    '/ "4","Colon","PD",11',
    "COHORT,AVALC,COUNT,PERCENT / Lung,PR,4,14.8 / Lung,PD,11,40.7 / Colon,PR,1,3.7 "
    "/ Colon,SD,11,40.7",
    "cohort,response,n / Lung,Yes,4 / Lung,No,11 / Lung,Total,15 / Colon,Yes,1 / Colon,No,11 "
    "/ Colon,Total,12 / Total,Total,27",
    "cohort,resp,Frequency / Lung,Y,4 / Lung,N,11 / Lung,,15 / Colon,Y,1 / Colon,N,11 / Colon,,12",
    "cohort,bor,n,total / Lung,PR,4,15 / Lung,NA,11,15 / Colon,PR,1,12 / Colon,PD,11,12",
    "cohort,bor,k / Lung,PR,4 / Lung,PD,11 / Colon,PR,1 / Colon,PD,11 $ --frequency-column k",
    "cohort,sex,response,n / Lung,F,Yes,3 / Lung,M,Yes,1 / Lung,F,No,11 / Colon,F,Yes,1 "
    "/ Colon,M,No,11 $ --frequency-column n",
]
READ_AS_PATIENTS = [
    "id,cohort,bor / 3,Lung,PR / 1,Lung,CR / 5,Lung,SD / 2,Colon,PR / 4,Colon,PD",
    "id,cohort,bor / 101,Lung,PR / 102,Lung,CR / 104,Lung,SD / 201,Colon,PR / 202,Colon,PD",
    listing("id,cohort,bor,DTHFL,BRAINFL", BOR, "Y|Y|Y||Y", "Y|N|N|Y|N"),
    listing("id,cohort,bor,age,sex,ECOG,site", BOR, "61|55|70|48|61", *["1|0|1|1|0"] * 3),
    listing("id,cohort,bor,Prior response,Died", BOR, "PD|PD|PR|SD|CR", "Y|N|N|Y|N"),
    listing("id,cohort,bor,Histologically confirmed,Smoker", BOR, *["Y|N|N|Y|N"] * 2),
    listing("id,cohort,bor,Responder,Confirmed", BOR, "Y|Y|N|Y|N", "Yes|Yes||Yes|"),
    listing("id,cohort,bor,Comment", BOR, "Mr SECRET moved||||"),
    listing("USUBJID,COHORT,COHORTN,AVALC,AVAL,SAFFL,DTHFL,AVISIT", "1|1|1|2|2",
            BOR, "2|1|3|2|4", "Y|Y|Y|Y|Y", "Y||||Y", "Week 8|Week 16|Week 8|Week 8|Week 24"),
    listing("Patients,Tumour cohort,BOR by investigator", BOR),
    listing("id,cohort,bor", "PR - Partial response|1=CR|Stable|Partial Response (PR)|NR"),
    listing("id,cohort,bor", "PR|CR|uPR|PR|MR") + " $ --count-as-non-response uPR,MR",
    listing("id,cohort,bor", "2|1|3|2|9")
    + " $ --count-as-response 1,2 --count-as-non-response 3,9",
    listing("id,cohort,bor", "R|R|NR|R|NR") + " $ --count-as-response R",
    listing("id,cohort,response", "TRUE|TRUE|FALSE|TRUE|NA"),
    without_ids(listing("id,cohort,response,age", "1|1|0|1|0", "61|55|70|48|61")),
    without_ids(listing("id,cohort,response,evaluable", "1|1|0|1|0", "1|1|1|1|1")),
    without_ids(LIST) + " /  / CR,Complete response / PR,Partial response",
    f"{LIST} /  / CR,Complete response / PR,Partial response",
    f"{LIST} / Abbreviations:,CR,PR",
    listing("id,cohort,bor,Reason off study", BOR, "PD|PD|Toxicity|PD|PD"),
    listing("id,cohort,bor", "2 - PR|1 - CR|3 - SD|2 - PR|3 - SD")
    + " $ --count-as-response 1,2 --count-as-non-response 3",
    f"{LIST} /  / Version 2,final,",
    listing("id,cohort,bor,Treated with steroids,Evaluable for response", BOR, "Y|N|N|Y|N",
            "Y|Y|Y|Y|Y"),
    f"{LIST} / Prepared by,Data management,",
    LIST.replace(" / ", " / Unique subject identifier,Cohort at entry,Best result / ", 1),
    '"id" "cohort" "bor" / "1" "a1" "Lung" "PR" / "2" "a2" "Lung" "CR" / "3" "a3" "Lung" NA '
    '/ "5" "a5" "Colon" "PR" / "6" "a6" "Colon" "PD"',
    "#,Cohort,BOR / 1,Lung,PR / 2,Lung,CR / 3,Lung,SD / 4,Colon,PR / 5,Colon,PD",
    "id,cohort,bor / #1,Lung,PR / #2,Lung,CR / #3,Lung,SD / #4,Colon,PR / #5,Colon,PD",
    "id,cohort,bor / AB,Lung,PR / CD,Lung,CR / EF,Lung,SD / GH,Colon,PR / IJ,Colon,",
    listing("id,cohort,bor,note", BOR, '"Well, but tired\nSeen again, twice, in May"||||'),
    f"{LIST} / SECRET-9,Lung,PR $ --where id!=SECRET-9",
    listing("id,cohort,event,bor", "0|0|0|0|0", "||||")
    + "".join(f" / SECRET-{k},,end,{bor}" for k, bor in enumerate(BOR.split("|"), 1))
    + " $ --where event=end",
]  # fmt: skip

# Each gives the counts all the same, with these words in a warning.
WARNED = {
    f"Cohort results (% of patients) / {PLAIN}": "Row 1 speaks of percentages",
    f"{PLAIN} / Values are percentages.": "Row 4 speaks of percentages",
    "Cohort,Response,Count of ID / Lung,No,11 / ,Yes,4 / Lung Total,,15 / Colon,No,11 / ,Yes,1"
    " / Colon Total,,12 / Grand Total,,27": "named just once",
    "cohort,BOR,USUBJID / Lung,CR,1 / Lung,PR,4 / Lung,SD,6 / Colon,PR,2 / Colon,PD,9": (
        "'USUBJID' may count the patients"
    ),
    listing("id,cohort,avalc,paramcd", BOR, "|".join(["TRGRESP"] * 5)): "not be the best",
    listing("id,cohort,avalc,param", BOR, "|".join(["Non-Target Response"] * 5)): "not be the",
    listing("id,cohort,avalc,param", BOR, "|".join(["Timepoint Response"] * 5)): "not be the",
    listing("id,cohort,target_response", BOR) + " $ --response-column target_response": "may not",
    f"{LIST} / SECRET-6,Lung,NE $ --where bor!=NE": "chosen by their outcome",
    listing("id,cohort,bor,Confirmed", BOR, "Y|Y||Y|")
    + " / SECRET-6,Lung,PR,N $ --where Confirmed!=N": "chosen by their outcome",
    listing("Screening,cohort,bor", BOR).replace("SECRET-5", "secret-1"): "'Screening' looks",
    listing("Kennung,cohort,bor", BOR).replace("SECRET-5", "SECRET-4").replace("SECRET-", "7-0"): (
        "'Kennung' looks"
    ),
    listing("id,cohort,bor,Keep", BOR, "1|1|1|0|1"): "'Keep' may put",
    listing("id,cohort,bor,DLTPOPFL", BOR, "Y|Y|Y||Y"): "'DLTPOPFL' may put",
    listing("id,cohort,bor,SAF01FL", BOR, "Y|N|N|N|Y"): "'SAF01FL' may put",
    listing("id,cohort,bor,Evaluable (prior to lock)", BOR, "Y|Y|Y|N|Y"): "lock)' may put",
    "Cohort,N,Responders,Response including unconfirmed / Lung,15,4,6 / Colon,12,1,1": (
        "count responders in another way"
    ),
    "id,bor / Lung / SECRET-1,PR / SECRET-2,CR / SECRET-3, / Colon / SECRET-4,PR / SECRET-5,PD"
    " / Source: SECRET": "titles in rows 2, 6",
    listing("id,cohort,bor,Deleted", BOR, "||Y||"): "'Deleted'",
    LIST.replace("SECRET-5", "TEST-1"): "Row 6 may be a test record",
    listing("id,cohort,PR,CR", "1|1|0|1|0", "0|0|1|0|0") + " $ --response-column PR": "'CR' was",
    listing("id,cohort,bor,reader", BOR, "A|A|A|A|A")
    + " / SECRET-1,Lung,PD,B / SECRET-6,Lung,PD,B $ --where reader=A": "Not every patient",
    listing("id,cohort,bor,Comment", BOR, "SECRET: not confirmed||||"): "'Comment' calls",
    listing("id,cohort,bor", "iPR|iCR|PR|iPR|PD") + " $ --count-as-response iCR,iPR": "PR is not",
    without_ids(listing("id,cohort,bor,Initials", BOR, "AB|AB|CD|EF|GH")): "'Initials'",
    "Cohort,N,CR,PR,SD,PD,MLFS / Lung,15,1,3,5,4,2 / Colon,12,0,1,4,7,0": "MLFS",
    "Cohort,N,Response,PR / Lung,15,4,5 / Colon,12,1,1": "'PR' exceeds",
    listing("id,cohort,bor,n", BOR, "4|2|1|1|7"): "--frequency-column",
    "Cohort,N,Responders,Safety set / Lung,15,4,16 / Colon,12,1,12": "Safety set",
    "Cohort,N,Responders,ITT / Lung,15,4,16 / Colon,12,1,12": "ITT",
    "Cohort,N,Responders,IRC responders / Lung,15,4,3 / Colon,12,1,1": "IRC responders",
    "Cohort,N,Responders,Unconfirmed PR / Lung,15,4,2 / Colon,12,1,0": "Unconfirmed",
    "Cohort,N,Responders,Non-responders / Lung,15,4,9 / Colon,12,1,11": "only 13 of 15",
    "Cohort,N,Responders,ORR / Lung,15,4,31% / Colon,12,1,8% $ --patients-column N": "ORR",
    "Cohort,N,Responders,CR,PR / Lung,15,4,1,2 / Colon,12,1,0,1 $ --responders-column Responders": (
        "differ from CR"
    ),
    "Cohort,N,ORR / Lung,15,4 / Colon,12,1 $ --responders-column ORR": "read as counts",
    "Cohort,N,Responders / Lung,15 (13),4 / Colon,12 (11),1": "brackets",
    listing("id,cohort,bor,Evaluable", BOR, "Yes|Yes|No|Yes|Yes"): "Evaluable",
    listing("id,cohort,bor,EFFFL", BOR, "Y|Y||Y|Y"): "EFFFL",
    listing("id,cohort,bor,Excluded", BOR, "||x||"): "Excluded",
    listing("id,cohort,bor,Measurable disease at baseline", BOR, "1|1|0|1|1"): "Measurable",
    listing("id,cohort,bor,Status", BOR, "On study|On study|Screen failure|Off study|"): "Status",
    listing("id,cohort,bor,Arm", BOR, "Active|Placebo|Active|Active|Active"): "Arm",
    listing("id,cohort,bor,Responder by IRC2", BOR, "Y|N|N|Y|N"): "IRC2",
    listing("id,cohort,bor,Confirmation date", BOR, "2024-01-05|||2024-02-05|"): "Confirmation",
    listing("id,cohort,bor,Conf", BOR, "1|0||1|") + " $ --response-column bor": "Conf",
    listing("id,cohort,bor", "Confirmed PR|PR|SD|Confirmed CR|PD"): "called confirmed",
    listing("id,cohort,bor", "PR†|PR|SD|CR|PD"): "PR†",
    listing("id,cohort,bor", "2|1|3|2|4") + " $ --count-as-response 1,2": "codes 3, 4",
    listing("sample,cohort,bor,patient", BOR, "a|a|b|c|d") + " $ --id-column sample": "'patient'",
    without_ids(listing("id,cohort,bor,code", BOR, "P1|P1|P2|P3|P4")): "'code'",
    without_ids(listing("id,cohort,bor,week", BOR, "8|16|8|8|16")): "'week'",
    listing("id,cohort,paramcd,avalc", "CB|CB|CB|CB|CB", "Y|Y|N|Y|N"): "CB",
    "id,cohort,bor / 1,Lung,PR / 2,,CR / 3,,SD / 4,Colon,PR / 5,,PD": "just once",
    "id,cohort,bor / 1,Lung,PR / 2,Lung,CR / 3,Lung,SD / 4,Colon,PR / 5,Colon": "cut short",
}


@pytest.mark.parametrize("case", READ_AS_BASKETS)
def test_counts_of_baskets_are_read_without_a_warning(tmp_path, case):
    assert read(tmp_path, case) == (BASKETS, ())


@pytest.mark.parametrize("case", READ_AS_PATIENTS)
def test_lists_of_patients_are_read_without_a_warning(tmp_path, case):
    assert read(tmp_path, case) == (PATIENTS, ())


@pytest.mark.parametrize("case", WARNED)
def test_what_could_change_the_counts_gives_a_warning(tmp_path, case):
    counts, warnings = read(tmp_path, case)
    assert counts == (BASKETS if case.startswith("Cohort") else PATIENTS)
    assert WARNED[case] in " ".join(warnings)


@pytest.mark.parametrize("case", REFUSED)
def test_what_can_be_read_in_two_ways_is_refused(tmp_path, case):
    with pytest.raises(bl.InputError, match=REFUSED[case]) as error:
        read(tmp_path, case)
    assert "secret" not in str(error.value).lower()


@pytest.mark.parametrize("name", ["Skin", "Total body", "of which skin"])
def test_a_row_that_looks_like_a_sum_is_a_basket_if_the_user_says_so(tmp_path, name):
    case = f"{PLAIN} / {name},27,5 $ --as-basket '{name}'"
    assert read(tmp_path, case) == (f"{BASKETS};{name}:5/27", ())


def test_a_grand_total_shows_that_a_sum_is_a_coincidence(tmp_path):
    assert read(tmp_path, f"{PLAIN} / Skin,27,5 / Total,54,10") == (f"{BASKETS};Skin:5/27", ())


@pytest.mark.parametrize(
    "rows",
    [
        "Cohort 1,15,4 / Cohort 2,12,1 / Cohort 3,27,5",
        "Lung,15,4 / Colon,12,1 / Skin,27,5 / Bone,30,2 / Breast,28,9",
        "Lung,15,0 / Colon,12,0 / Skin,27,0 / Bone,9,2",
        "Colon,12,1 / Lung,15,4 / Bile,7,2 / Skin,9,5 / GI cancers,19,3",
        "Skin,40,9 / GI,13,0 / Colon,6,0 / Bile,7,0 / Lung,15,4",
        "Skin,40,9 / Sarcoma,8,2 / GIST,5,1 / Ewing,3,1",
    ],
)
def test_a_sum_that_may_well_be_chance_is_kept_with_a_warning(tmp_path, rows):
    counts, [warning] = read(tmp_path, f"Cohort,N,Responders / {rows}")
    assert counts == ";".join("{0}:{2}/{1}".format(*row.split(",")) for row in rows.split(" / "))
    assert "equals the sum" in warning


def test_an_identifier_in_where_is_not_quoted_though_many_rows_share_it(tmp_path):
    rows = [f"SECRET-{k},Lung,{code},PD" for k in range(3) for code in ("BOR", "A", "B")]
    case = " / ".join(["id,cohort,paramcd,avalc", *rows])
    assert read(tmp_path, f"{case} $ --parameter BOR --where id!=SECRET-1") == ("Lung:0/2", ())


@pytest.mark.parametrize(
    ("name", "doubt"),
    [("Lnug", "may be one"), ("Colonn", "may be one"), ("Historical control", "comparator")],
)
def test_a_name_that_may_be_no_baskets_gives_a_warning(tmp_path, name, doubt):
    counts, [warning] = read(tmp_path, f"{PLAIN} / {name},1,0")
    assert counts == f"{BASKETS};{name}:0/1"
    assert doubt in warning


@pytest.mark.parametrize("names", ["SCLC|NSCLC", "Cohort A|Cohort B", "Renal|Rectal", "Oral|Anal"])
def test_names_that_are_merely_alike_give_no_warning(tmp_path, names):
    assert not read(tmp_path, "Cohort,N,Responders / {},1,0 / {},9,2".format(*names.split("|")))[1]


@pytest.mark.parametrize("end", ["", "Total,27,5"])
def test_counts_under_the_end_of_the_table_give_a_warning(tmp_path, end):
    case = f"{PLAIN} / {end} / Screened,40,0"
    counts, [warning] = read(tmp_path, case)
    assert counts == f"{BASKETS};Screened:0/40"
    assert "Row 5 may be a footer" in warning
    assert read(tmp_path, f"{case} $ --as-basket Screened") == (counts, ())


@pytest.mark.parametrize("heading", ["p0", "p0 (%)"])
@pytest.mark.parametrize("cell", ["ask Mrs Smith", "7012345"])
def test_a_cell_that_is_no_null_rate_is_not_quoted(tmp_path, heading, cell):
    (tmp_path / "trial.csv").write_text(f"Cohort,N,Responders,{heading}\nLung,15,4,{cell}\n")
    with pytest.raises(bl.InputError, match=r"Row 2, column .*: the cell is not a (number|rate)"):
        bl.read_trial(tmp_path / "trial.csv")


@pytest.mark.parametrize("rest", ["", " / Young,13,4 / Old,14,1"])
def test_rows_that_divide_the_same_patients_again_give_a_warning(tmp_path, rest):
    _, [warning] = read(tmp_path, f"{PLAIN} / Men,17,3 / Women,10,2{rest}")
    assert "From row 4 ('Men') on" in warning


def test_baskets_of_planned_sizes_may_have_equal_totals(tmp_path):
    assert not read(tmp_path, f"{PLAIN} / Skin,12,2 / Bone,15,3")[1]


@pytest.mark.parametrize(
    "case",
    [
        "Cohort,N,CR,PR,SD,PD / Lung,100,5,20,50,25 / Colon,100,0,10,30,60",
        "Cohort,CR,PR,SD,PD,Total / Lung,5,20,50,25,100 / Colon,0,10,30,60,100 $ --as-count Total",
        "cohort,BOR,n / Lung,PR,25 / Lung,PD,75 / Colon,PR,10 / Colon,PD,90",
        "cohort,BOR,Freq / Lung,PR,25 / Lung,PD,75 / Colon,PR,10 / Colon,PD,90 $ --as-count Freq",
    ],
)
def test_baskets_of_a_hundred_are_read_if_a_heading_or_the_user_says_so(tmp_path, case):
    assert read(tmp_path, case) == ("Lung:25/100;Colon:10/100", ())


@pytest.mark.parametrize("corner", ["Sum of Cycles", "Max of n"])
def test_a_pivot_table_that_may_not_count_gives_a_warning(tmp_path, corner):
    case = f"{corner},Column Labels / Row Labels,No,Yes / Lung,11,4 / Colon,11,1"
    counts, [warning] = read(tmp_path, case)
    assert counts == BASKETS and "were read as counts of patients" in warning


def test_the_note_on_the_null_rates_follows_a_change_of_them(tmp_path):
    (tmp_path / "trial.csv").write_text("Cohort,N,Responders,p0\nLung,15,4,0.1\n")
    trial, source = bl.read_trial(tmp_path / "trial.csv"), "Null rates are from 'p0'."
    assert source in trial.with_null_rate(0.1).notes
    notes = trial.with_null_rate(0.2).notes
    assert source not in notes and any("were changed" in note for note in notes)
