if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "laris"

syntax keyword larisKeyword LSC System External components ports vars initial mes proc panic
syntax keyword larisStatement if then else while do case in otherwise skip start stop
syntax keyword larisOperator div mod active value
syntax keyword larisType Bool Int Component Port Timer Timeout Cycler
syntax keyword larisConstant true false self Log Inf log inf left right
syntax match larisOperator "|>\|>>#\|:=\|[@!?]"
syntax match larisNumber "\<\d\+\>"
syntax match larisFunction "\<\a\w*\ze\s*("
syntax match larisComment "%.*" contains=@Spell

highlight default link larisKeyword Keyword
highlight default link larisStatement Statement
highlight default link larisOperator Operator
highlight default link larisType Type
highlight default link larisConstant Constant
highlight default link larisNumber Number
highlight default link larisFunction Function
highlight default link larisComment Comment
