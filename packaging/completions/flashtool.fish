function __flashtool_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    $words[1] --complete $words[2..] "$typed" 2>/dev/null
end

# Where flashtool offers nothing, fish offers file names.
complete -c flashtool -n '__flashtool_complete | string length -q' -f -a '(__flashtool_complete)'
