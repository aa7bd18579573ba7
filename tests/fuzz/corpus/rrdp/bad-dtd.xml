<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>
