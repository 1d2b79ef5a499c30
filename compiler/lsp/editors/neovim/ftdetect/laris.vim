autocmd BufRead,BufNewFile *.laris setfiletype laris
