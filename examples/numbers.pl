% The paper's Example 4, in its program's dialect: lists of numbers. It is not complete.
Final States list.
Transitions.
[] -> list.
[num|list] -> list.
0 -> num.
s(num) -> num.
